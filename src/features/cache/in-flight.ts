import { Memory } from '../../runtime/memory.ts'

/** Whether a flight left something in the cache for others, showed that there will be nothing, or told nothing. */
export type InFlightOutcome = 'shared' | 'unshared' | 'failed' | 'cancelled'

/** One request's trip to the target, for which others in the isolate may wait. */
export interface InFlightRequest {
  startedAt: number
  /** Rises while its request lives. A cancelled request runs no more code, so it cannot say that it is gone. */
  heartbeat: number
  outcome?: InFlightOutcome
  /** The value of `landings()` once it had landed. */
  finishOrder?: number
}

const MAX_WAIT = 5000
const HEARTBEAT_INTERVAL = 100
const MAX_PAUSE = 40
// Counted in pauses and not in time, so that a busy isolate is not taken for a cancellation.
const MAX_SILENT_PAUSES = 20

const inFlightRequests = new Memory<InFlightRequest>(250_000)
let finished = 0

/** How many flights have landed. It tells whether one did so while the cache was being read. */
export const finishedCount = (): number => finished

/** The latest flight for a key. */
export const inFlightFor = (key: string): InFlightRequest | undefined => inFlightRequests.get(key)

export const isPending = (inFlight: InFlightRequest | undefined): boolean =>
  inFlight !== undefined && !inFlight.outcome && Date.now() - inFlight.startedAt < MAX_WAIT

/** Starts a flight, and returns the function that lands it. */
export function startInFlight(key: string): (outcome: InFlightOutcome) => void {
  const last = inFlightRequests.get(key)
  // After a response that was not for sharing, nobody is made to wait. Beside an overdue flight, the first to land counts.
  const inFlight = last && (last.outcome ?? 'unshared') === 'unshared' ? last : { startedAt: 0, heartbeat: 0 }
  inFlight.startedAt = Date.now()
  inFlightRequests.set(key, inFlight)
  const timer = setInterval(() => inFlight.heartbeat++, HEARTBEAT_INTERVAL)
  return (outcome) => {
    clearInterval(timer)
    Object.assign(inFlight, { outcome, finishOrder: ++finished })
  }
}

/** Each waits on its own timers, since a promise of a cancelled request's never settles. */
export async function waitFor(inFlight: InFlightRequest | undefined): Promise<InFlightOutcome | undefined> {
  const until = Date.now() + MAX_WAIT
  for (
    let pause = 2, silent = 0;
    inFlight && isPending(inFlight) && Date.now() < until;
    pause = Math.min(pause * 1.5, MAX_PAUSE)
  ) {
    const { heartbeat } = inFlight
    await new Promise((resolve) => setTimeout(resolve, pause))
    silent = inFlight.heartbeat === heartbeat ? silent + 1 : 0
    if (silent > MAX_SILENT_PAUSES) inFlight.outcome ??= 'cancelled'
  }
  return inFlight?.outcome
}
