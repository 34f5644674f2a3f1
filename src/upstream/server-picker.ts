import type { AttemptResult } from './attempt.ts'
import type { UpstreamServer } from './pool.ts'

/** The longest that a request waits before a retry. */
const MAX_WAIT = 5000

/** The milliseconds that a response's `Retry-After` asks the caller to wait (RFC 9110 section 10.2.3). */
function retryAfter(outcome: AttemptResult): number {
  const value = (typeof outcome === 'object' && outcome.headers.get('retry-after')) || '0'
  return (/^[\d.]+$/.test(value) ? +value * 1000 : Date.parse(value) - Date.now()) || 0
}

/** Picks which of an upstream's servers one request tries next. */
export class ServerPicker {
  #servers: UpstreamServer[]
  #steers: boolean | undefined
  /** For each server that has failed, the time before which it is not asked again. The earliest to fail is first. */
  #failed: Map<UpstreamServer, number> | undefined

  constructor(servers: UpstreamServer[], steers: boolean | undefined) {
    this.#servers = servers
    this.#steers = steers
  }

  /** A server that has not been tried comes before one that has, and a closed circuit before an open one. */
  next(): UpstreamServer | undefined {
    const failed = this.#failed
    const fresh = failed ? this.#servers.filter((server) => !failed.has(server)) : this.#servers
    return (
      fresh.find((server) => !server.breaker.wait) ??
      (this.#steers ? fresh[0] : undefined) ??
      [...(failed?.keys() ?? [])].find(
        (server) => this.waitFor(server) <= MAX_WAIT && (this.#steers || !server.breaker.wait),
      )
    )
  }

  /** Milliseconds until a server may be asked again. */
  waitFor(server: UpstreamServer): number {
    const time = this.#failed?.get(server)
    return time ? Math.max(0, time - Date.now()) : 0
  }

  fail(server: UpstreamServer, outcome: AttemptResult, backoff: number): void {
    const jittered = (Math.min(backoff, MAX_WAIT) * (1 + Math.random())) / 2
    this.#failed ??= new Map()
    this.#failed.delete(server)
    this.#failed.set(server, Date.now() + Math.max(jittered, retryAfter(outcome)))
  }
}
