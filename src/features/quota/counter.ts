// The Durable Object that counts one caller's requests. What it keeps is a stored format: docs/limits.md describes it.

const COUNTER_VERSION = 1

/** Seconds from the window's first request, or a calendar day or month in UTC. */
export type Period = number | 'day' | 'month'

/** Asks to count one request. Old and new workers run side by side during a deploy, so fields may only be added. */
export interface Spend {
  allowance: string
  per: Period
  limit: number
}

export interface Balance {
  admitted: boolean
  used: number
  /** Milliseconds until the window ends. */
  left: number
  /** The window's length, in seconds. */
  window: number
}

interface Counter {
  version: number
  used: number
  /** Milliseconds since 1970. Every version keeps `ends`, so that any release can clear an idle object. */
  starts: number
  ends: number
}

export function windowAt(now: number, per: Period): [starts: number, ends: number] {
  if (typeof per === 'number') return [now, now + per * 1000]
  const date = new Date(now)
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()]
  return per === 'day'
    ? [Date.UTC(year, month, day), Date.UTC(year, month, day + 1)]
    : [Date.UTC(year, month), Date.UTC(year, month + 1)]
}

/**
 * It answers `fetch`, where RPC would need `cloudflare:workers` and so keep Node from importing the built worker.
 * The runtime holds an answer back until the writes before it are on disk, so no admitted request is forgotten.
 */
export class TurnoutQuota {
  #storage: DurableObjectStorage

  constructor({ storage }: DurableObjectState) {
    this.#storage = storage
  }

  async fetch(request: Request): Promise<Response> {
    return Response.json(this.#spend(await request.json()))
  }

  async alarm(): Promise<void> {
    if (!this.#sweep(Date.now())) await this.#storage.deleteAll()
  }

  // Nothing is awaited between the read and the write, so no other request comes between them.
  #spend({ allowance, per, limit }: Spend): Balance {
    const now = Date.now()
    const name = `${per}:${allowance}`
    const text = this.#storage.kv.get<string>(name)
    let counter: Counter | undefined = text && JSON.parse(text)
    if (!counter || counter.ends <= now) {
      const [starts, ends] = windowAt(now, per)
      counter = { version: COUNTER_VERSION, used: 0, starts, ends }
    }
    if (counter.version !== COUNTER_VERSION)
      throw new Error(`A counter has version ${counter.version}, which needs a newer Turnout.`)
    const admitted = counter.used < limit
    if (admitted) {
      counter.used++
      this.#storage.kv.put(name, JSON.stringify(counter))
      if (counter.used === 1) this.#sweep(now)
    }
    const { used, starts, ends } = counter
    return { admitted, used, left: ends - now, window: (ends - starts) / 1000 }
  }

  /** Deletes the counters whose windows have ended, and sets the alarm for the last. Says whether any is left. */
  #sweep(now: number): boolean {
    let last = 0
    for (const [name, text] of [...this.#storage.kv.list<string>()]) {
      const { ends }: Counter = JSON.parse(text)
      if (ends <= now) this.#storage.kv.delete(name)
      else last = Math.max(last, ends)
    }
    if (last) this.#storage.setAlarm(last)
    return last > 0
  }
}
