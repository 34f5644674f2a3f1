import type { Context } from 'hono'
import { holdOpen } from './hold-open.ts'

/** How long one request waits for a dependency, or for another request. */
export const MAX_WAIT = 5000
const HEARTBEAT_INTERVAL = 100
const MAX_PAUSE = 40
// Counted in pauses and not in time, so that a busy isolate is not taken for a cancellation.
const MAX_SILENT_PAUSES = 20

/** Work of one request, for which other requests in the isolate may wait. */
export interface Flight {
  /** Incremented while the request is alive. A cancelled request runs no more code, so it cannot report its end. */
  heartbeat: number
}

export const startHeartbeat = (flight: Flight): ReturnType<typeof setInterval> =>
  setInterval(() => flight.heartbeat++, HEARTBEAT_INTERVAL)

/**
 * Waits while `isPending`. False if the flight's request was cancelled.
 * Each waiter polls on its own timers, because a promise made by a cancelled request never settles.
 */
export async function awaitFlight(flight: Flight, isPending: () => boolean): Promise<boolean> {
  for (let pause = 2, silent = 0; isPending(); pause = Math.min(pause * 1.5, MAX_PAUSE)) {
    if (silent > MAX_SILENT_PAUSES) return false
    const { heartbeat } = flight
    await new Promise((resolve) => setTimeout(resolve, pause))
    silent = flight.heartbeat === heartbeat ? silent + 1 : 0
  }
  return true
}

/**
 * Does the work, unless another request is doing it under this key, and gives its result to all who asked.
 * If it fails, or takes `MAX_WAIT`, `recover` is called once and gives the result.
 * A result must be plain data: the runtime lets no request use another's Response or stream.
 */
export type SingleFlight<Result> = (
  c: Context,
  key: string,
  work: (signal: AbortSignal) => Promise<Result>,
  recover: (error: unknown) => Result,
) => Promise<Result>

// @early
export function singleFlight<Result>(): SingleFlight<Result> {
  const flights = new Map<string, Flight & { result?: [Result] }>()
  return async (c, key, work, recover) => {
    for (let other = flights.get(key); other; other = flights.get(key)) {
      await awaitFlight(other, () => flights.get(key) === other)
      if (other.result) return other.result[0]
      // The first waiter to notice a cancellation takes over.
      if (flights.get(key) === other) flights.delete(key)
    }
    const flight: Flight & { result?: [Result] } = { heartbeat: 0 }
    flights.set(key, flight)
    const heartbeat = startHeartbeat(flight)
    const controller = new AbortController()
    let timer: ReturnType<typeof setTimeout>
    const working = new Promise<Result>((resolve, reject) => {
      timer = setTimeout(() => {
        reject(new Error(`it did not answer in ${MAX_WAIT / 1000} s`))
        controller.abort()
      }, MAX_WAIT)
      Promise.resolve(work(controller.signal)).then(resolve, reject)
    })
      .catch(recover)
      .then((result) => {
        flight.result = [result]
        return result
      })
      .finally(() => {
        clearTimeout(timer)
        clearInterval(heartbeat)
        if (flights.get(key) === flight) flights.delete(key)
      })
    // The work goes on for the others if this request's client leaves.
    return holdOpen(c, working)
  }
}
