import { Memory } from '../../runtime/memory.ts'

/** Whether a flight left something in the cache for others, showed that there will be nothing, or told nothing. */
export type InFlightOutcome = 'shared' | 'unshared' | 'failed' | 'cancelled'

/** One request's trip to the target, for which others in the isolate may wait. */
export interface Flight {
  startedAt: number
  /** Rises while its request lives. A cancelled request runs no more code, so it cannot say that it is gone. */
  pulse: number
  outcome?: InFlightOutcome
  /** The value of `landings()` once it had landed. */
  landing?: number
}

const MAX_WAIT = 5000
const PULSE_INTERVAL = 100
const MAX_PAUSE = 40
// Counted in pauses and not in time, so that a busy isolate is not taken for a cancellation.
const MAX_SILENT_PAUSES = 20

const flights = new Memory<Flight>(250_000)
let landed = 0

/** How many flights have landed. It tells whether one did so while the cache was being read. */
export const landings = (): number => landed

/** The latest flight for a key. */
export const flightFor = (key: string): Flight | undefined => flights.get(key)

export const isUnderWay = (flight: Flight | undefined): boolean =>
  flight !== undefined && !flight.outcome && Date.now() - flight.startedAt < MAX_WAIT

/** Starts a flight, and returns the function that lands it. */
export function takeOff(key: string): (outcome: InFlightOutcome) => void {
  const last = flights.get(key)
  // After a response that was not for sharing, nobody is made to wait. Beside an overdue flight, the first to land counts.
  const flight = last && (last.outcome ?? 'unshared') === 'unshared' ? last : { startedAt: 0, pulse: 0 }
  flight.startedAt = Date.now()
  flights.set(key, flight)
  const timer = setInterval(() => flight.pulse++, PULSE_INTERVAL)
  return (outcome) => {
    clearInterval(timer)
    Object.assign(flight, { outcome, landing: ++landed })
  }
}

/** Each waits on its own timers, since a promise of a cancelled request's never settles. */
export async function waitFor(flight: Flight | undefined): Promise<InFlightOutcome | undefined> {
  const until = Date.now() + MAX_WAIT
  for (
    let pause = 2, silent = 0;
    flight && isUnderWay(flight) && Date.now() < until;
    pause = Math.min(pause * 1.5, MAX_PAUSE)
  ) {
    const { pulse } = flight
    await new Promise((resolve) => setTimeout(resolve, pause))
    silent = flight.pulse === pulse ? silent + 1 : 0
    if (silent > MAX_SILENT_PAUSES) flight.outcome ??= 'cancelled'
  }
  return flight?.outcome
}
