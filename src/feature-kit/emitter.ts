import type * as gateway from '../features/workers.ts'
import type { GeneratedModule } from '../json-schema/modules.ts'
import type { ExportRecord } from '../runtime/format.ts'
import type { Uses } from '../runtime/uses.ts'

export type FactoryName = keyof typeof gateway

/** The data that a factory of the worker takes, if it takes any. */
export type FactoryData<Name extends FactoryName> =
  Parameters<(typeof gateway)[Name]> extends [infer Data, ...unknown[]] ? [data: Data] : []

/** How a feature puts its half into the worker. The user's data only ever enters as JSON. */
export interface Emitter {
  readonly uses: Set<keyof Uses>
  /** The table's OpenAPI document, if a route serves it. */
  readonly openApi?: object
  /** A record from which the worker makes an instance on first use. Equal data gives one shared instance. */
  instance<Name extends FactoryName>(factory: Name, ...data: FactoryData<Name>): number
  /** Data that instances read with `router.record`. Equal data is stored once. */
  record(data: unknown): number
  /** Data that follows from other routes or options. `diff` leaves it out, and reports the changes of those. */
  derived<Data>(make: () => Data): Data
  /** An export of the project's. */
  reference(text: string): ExportRecord
  /** The default export of a module that the build has written. */
  module(source: string | GeneratedModule): ExportRecord
  /** The instance for a handler or middleware of the project's. */
  userCode(text: string): number
  /** Has the worker export a class of Turnout's, from a module such as `features/quota/counter`. */
  exportClass(name: string, module: string): void
}
