import { Memory } from '../../runtime/memory.ts'
import { awaitFlight, type Flight, MAX_WAIT, startHeartbeat } from '../../runtime/single-flight.ts'

/** `shared`: a response was stored for others. `unshared`: none will be. The other two say nothing about the response. */
export type InFlightOutcome = 'shared' | 'unshared' | 'failed' | 'cancelled'

/** A request to the target, for which other requests in the isolate may wait. */
export interface InFlightRequest extends Flight {
  startedAt: number
  outcome?: InFlightOutcome
  /** The value of `finishedCount()` just after this request finished. */
  finishOrder?: number
}

const inFlightRequests = new Memory<InFlightRequest>(250_000)
let finished = 0

/** How many in-flight requests have finished. Shows whether one finished while the cache was being read. */
export const finishedCount = (): number => finished

/** The latest in-flight request for a key, even if it has finished. */
export const inFlightFor = (key: string): InFlightRequest | undefined => inFlightRequests.get(key)

export const isPending = (inFlight: InFlightRequest | undefined): boolean =>
  inFlight !== undefined && !inFlight.outcome && Date.now() - inFlight.startedAt < MAX_WAIT

/** Registers an in-flight request, and returns the function that finishes it. */
export function startInFlight(key: string): (outcome: InFlightOutcome) => void {
  const last = inFlightRequests.get(key)
  // After an unshared response, no request is made to wait.
  // If an overdue request is still running, the first to finish counts.
  const inFlight = last && (last.outcome ?? 'unshared') === 'unshared' ? last : { startedAt: 0, heartbeat: 0 }
  inFlight.startedAt = Date.now()
  inFlightRequests.set(key, inFlight)
  const timer = startHeartbeat(inFlight)
  return (outcome) => {
    clearInterval(timer)
    Object.assign(inFlight, { outcome, finishOrder: ++finished })
  }
}

export async function waitFor(inFlight: InFlightRequest | undefined): Promise<InFlightOutcome | undefined> {
  const until = Date.now() + MAX_WAIT
  if (inFlight && !(await awaitFlight(inFlight, () => isPending(inFlight) && Date.now() < until)))
    inFlight.outcome ??= 'cancelled'
  return inFlight?.outcome
}
