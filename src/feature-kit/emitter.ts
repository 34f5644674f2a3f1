import type { GeneratedModule } from '../json-schema/modules.ts'
import type { ExportRecord } from '../runtime/format.ts'
import type { Uses } from '../runtime/uses.ts'

/** A function of the worker that makes an instance. `Data` is its first argument, as a list of one or none. */
export interface FactoryRef<Data extends unknown[] = unknown[]> {
  /** Such as `features/cors/worker`. */
  module: string
  name: string
  /** Only for the type checker. */
  data?: Data
}

type DataOf<Factory> = Factory extends (...args: infer Args) => unknown
  ? Args extends [infer Data, ...unknown[]]
    ? [data: Data]
    : []
  : never

/** Names the exports of a worker's module without running it, so the build loads none of the worker's code. */
export const factoriesIn = <Module>(
  module: string,
): { [Name in keyof Module]: FactoryRef<DataOf<Module[Name]>> } =>
  new Proxy({} as never, { get: (_, name) => ({ module, name }) })

/** How a feature puts its runtime part into the worker. The user's data only ever enters as JSON. */
export interface Emitter {
  readonly uses: Set<keyof Uses>
  /** The table's OpenAPI document, if a route serves it. */
  readonly openApi?: object
  /** A record from which the worker makes an instance on first use. Equal data gives one shared instance. */
  instance<Data extends unknown[]>(factory: FactoryRef<Data>, ...data: NoInfer<Data>): number
  /** Data that instances read with `router.record`. Equal data is stored once. */
  record(data: unknown): number
  /**
   * Data that follows from other routes or options.
   * `diff` leaves it out, and reports the changes to those routes or options instead.
   */
  derived<Data>(make: () => Data): Data
  /** An export of the project's. */
  reference(text: string): ExportRecord
  /** The default export of a module that the build has written. */
  module(source: string | GeneratedModule): ExportRecord
  /** The instance for a handler or middleware of the project's. */
  userCode(text: string): number
  /**
   * Makes the worker export one of Turnout's own values, from a module such as `features/quota/counter`.
   * With `data`, the value is a function, and the worker exports what it returns for that data.
   */
  exportFromWorker(name: string, module: string, data?: unknown): void
}
