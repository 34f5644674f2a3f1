import type { Context } from 'hono'
import { missing } from '../setting.ts'
import type { Member } from './pool.ts'

export const TIMED_OUT = 504
export const UNREACHABLE = 502

/** The upstream's response, or the status that stands for having none. */
export type Outcome = Response | typeof TIMED_OUT | typeof UNREACHABLE

/** Cloudflare answers with these in place of an origin that it cannot reach. Their bodies can name it. */
function fromResponse(response: Response): Outcome {
  const { status } = response
  if (status < 520 || (status > 527 && status !== 530)) return response
  discard(response)
  return status === 522 || status === 524 ? TIMED_OUT : UNREACHABLE
}

export function discard(outcome: Outcome | undefined): void {
  if (typeof outcome === 'object') outcome.body?.cancel().catch(() => {})
}

/** Sends one request. The timer stops when the headers arrive, so a long body is never cut. */
export function attempt(
  c: Context,
  { service }: Member,
  url: string,
  init: RequestInit,
  timeout: number,
  mayRetry: boolean,
): Promise<Outcome> {
  const fetcher = service ? (c.env?.[service] ?? missing(service)) : globalThis
  // A last attempt needs no signal: what is pending is dropped when the gateway answers.
  const controller = mayRetry ? new AbortController() : undefined
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      resolve(TIMED_OUT)
      controller?.abort()
    }, timeout)
    const settle = (outcome: Outcome): void => {
      clearTimeout(timer)
      resolve(outcome)
    }
    fetcher.fetch(url, controller ? { ...init, signal: controller.signal } : init).then(
      (response: Response) => settle(fromResponse(response)),
      (error: unknown) => {
        if (!controller?.signal.aborted)
          console.error(`The upstream of ${c.get('route').pattern} failed: ${error}`)
        settle(UNREACHABLE)
      },
    )
  })
}
