// A policy of the route phase simply runs on each hop.
// The build wraps the policies of the other two phases in the factories below.
import type { Context } from 'hono'
import type { HTTPException } from 'hono/http-exception'
import type { StatusCode } from 'hono/utils/http-status'
import { type Hop, type StateKey, setState, stateOf } from './exchange.ts'
import type { AnyPolicy, Finish, FusedPolicy, Linker } from './linker.ts'
import { throughPolicies } from './policies.ts'
import { resetResponse } from './response.ts'

/** The request phase: the policy runs on the first hop that has it, and the later ones skip it. */
export async function requestPhase(offset: number, linker: Linker): Promise<FusedPolicy> {
  const policy = await linker.instance<FusedPolicy>(offset)
  const hasRun: StateKey<Hop, true> = Symbol()
  return {
    enter: (c, hop) => {
      if (stateOf(hop, hasRun)) return undefined
      setState(hop, hasRun, true)
      return policy.enter(c, hop)
    },
  }
}

/** For a policy of the request phase: reports the status that the client gets, once for each key. */
export function observe(
  c: Context,
  hop: Hop,
  key: unknown,
  report: (status: number) => void,
): Finish | undefined {
  if (!USES.rewrites || !hop.previous) return () => report(c.res.status)
  // This hop's own response may yet be changed, or dropped for that of another alternative.
  hop.exchange.observers ??= new Map()
  hop.exchange.observers.set(key, report)
}

/** What a rewrite does with a queued policy: takes it along to the next route, drops it, or runs it first. */
export type OnRewrite = 'follow' | 'drop' | 'run'

/** A policy of the target phase. */
export interface TargetPolicy {
  /** Called on the hop that has the policy. Gives what is to run in front of the target. */
  queue(c: Context, hop: Hop): AnyPolicy | undefined
  /** Called when a response comes back to that hop, whether or not it came from a target. */
  finish?(c: Context, hop: Hop): void
}

export interface Queued {
  /** Its place in the list of policies. */
  order: number
  onRewrite: OnRewrite
  policy: AnyPolicy
}

/** The target phase: a hop only queues the policy. If two have the same position, the later hop's runs first. */
export async function targetPhase(
  [offset, order, onRewrite]: [policy: number, order: number, onRewrite: OnRewrite],
  linker: Linker,
): Promise<FusedPolicy> {
  const { queue, finish } = await linker.instance<TargetPolicy>(offset)
  return {
    enter: (c, hop) => {
      const policy = queue(c, hop)
      if (policy)
        hop.queue = [{ order, onRewrite, policy }, ...(hop.queue ?? [])].sort((a, b) => a.order - b.order)
      return finish && (() => finish(c, hop))
    },
  }
}

/**
 * For a target that rewrites some requests and answers others: runs the target phase in front of its own answer.
 * It returns and throws as `target` does.
 */
export async function behindQueue(c: Context, hop: Hop, target: () => unknown): Promise<unknown> {
  let isEmpty = false
  let thrown: [error: unknown] | undefined
  async function answer(): Promise<unknown> {
    const value = await target()
    isEmpty = value === undefined && !c.finalized
    return value
  }
  // The queued policies need a response to look at. Whether the client gets one for this error is not yet known.
  function standIn(error: unknown): Response {
    thrown = [error]
    c.error = error as Error
    const known = error as HTTPException | undefined
    return c.newResponse(null, (typeof known?.getResponse === 'function' ? known.status : 500) as StatusCode)
  }
  c.error = undefined
  const response = await throughPolicies(c, hop, [], answer, standIn, true)
  c.finalized = false
  // A policy that answers in place of the error clears it.
  if (thrown && c.error === thrown[0] && !response.body) {
    c.error = undefined
    throw thrown[0]
  }
  if (isEmpty) return undefined
  resetResponse(c)
  return response
}
