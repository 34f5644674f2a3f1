import type { Context, Next } from 'hono'
import type { Fetch } from './dispatch.ts'
import type { Hop } from './exchange.ts'
import type { ExportRecord } from './format.ts'
import type { Params } from './params.ts'
import type { Router } from './router.ts'

export interface Input {
  params: Params
  args: unknown[]
  query: unknown
  body: unknown
}

/** Hono middleware, which may also read the hop. */
// biome-ignore lint/suspicious/noConfusingVoidType: Hono's middleware returns void
export type Policy = (c: Context, next: Next, hop: Hop) => Promise<Response | void> | Response | void

/** What a fused policy runs once there is a response. */
export type Finish = () => void

/**
 * A policy that needs no `next`, and so no promise unless it has to wait.
 * `enter` throws to refuse the request, gives a response to answer it, and otherwise lets it go on.
 */
export interface FusedPolicy {
  // biome-ignore lint/suspicious/noConfusingVoidType: most return nothing
  enter(c: Context, hop: Hop): Finish | Response | void | Promise<Finish | Response | void>
}

export type AnyPolicy = Policy | FusedPolicy

export type TargetInstance = (c: Context, input: Input, hop: Hop) => unknown

/** Makes a policy, a target or shared state from its record, on first use. It may be async. */
export type Factory = (data: never, linker: Linker) => unknown

export interface Linker {
  router: Router
  /** The whole gateway, for a rewrite. Set only with `USES.rewrites`. */
  fetch?: Fetch
  /** The instance at a record. Routes that name the same one share it. */
  instance<T>(offset: number): Promise<T>
  /**
   * A synchronous `instance`, for a factory that is not async. Set only with `USES.variables` or `USES.secondMatcher`.
   */
  syncInstance<T>(offset: number): T
  load<T>(reference: ExportRecord): Promise<T>
}

// @early
export function createLinker(
  router: Router,
  factories: Factory[],
  modules: (() => Promise<Record<string, unknown>>)[],
): Linker {
  const made = new Map<number, unknown>()
  const make = (offset: number): unknown => {
    const [factory, data] = router.record<[number, never]>(offset)
    return factories[factory](data, linker)
  }
  const linker = {
    router,
    // Values are kept rather than promises, so a failure is retried and no request waits on another's work.
    instance: async <T>(offset: number) => {
      if (!made.has(offset)) {
        const instance = await make(offset)
        if (!made.has(offset)) made.set(offset, instance)
      }
      return made.get(offset) as T
    },
    load: async <T>([module, name]: ExportRecord) => (await modules[module]())[name] as T,
  } as Linker
  if (USES.variables || USES.secondMatcher)
    linker.syncInstance = <T>(offset: number) =>
      (made.get(offset) ?? made.set(offset, make(offset)).get(offset)) as T
  return linker
}

/** The instance for a handler or middleware of the user's. */
export const userCode = (reference: ExportRecord, linker: Linker): Promise<unknown> => linker.load(reference)
