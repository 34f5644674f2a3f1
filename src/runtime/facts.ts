import { hostOf } from './path.ts'

/** What the table may test about a request, beside its method and path. What is left out passes every test. */
export interface Facts {
  host?: string
  /** What conditions read. */
  request?: { url: string; headers: Headers; cf?: unknown }
  /** The request's URL, parsed when a condition first needs it. */
  url?: URL
  /** Set while a preflight stands in for the request that it asks about. */
  isPreflight?: boolean
  /** The request headers that conditions have read so far. */
  tested?: Set<string>
}

/** Undefined if the table tests only method and path, which saves the work. */
export function factsOf(request: NonNullable<Facts['request']>): Facts | undefined {
  if (USES.conditions) return { host: USES.hosts ? hostOf(request.url) : '', request, tested: new Set() }
  return USES.hosts ? { host: hostOf(request.url) } : undefined
}

/** The facts by which to find the route that a preflight asks about. */
export const asPreflight = (facts: Facts | undefined): Facts | undefined =>
  USES.conditions ? { ...facts, isPreflight: true } : facts
