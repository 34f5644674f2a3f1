import { follow } from './follow.ts'
import { discardResponse, type Outgoing, send } from './send.ts'

export const TIMED_OUT = 504
const UNREACHABLE = 502

/** The longest delay that setTimeout takes. It represents `timeout: false`. */
export const NO_TIMEOUT = 2 ** 31 - 1

/** The upstream's response, or the status to send if there is none. */
export type AttemptResult = Response | typeof TIMED_OUT | typeof UNREACHABLE

/**
 * Cloudflare answers with 520 to 527 and 530 in place of an origin that it cannot reach, and their bodies can name it.
 * A status past 599 is not HTTP, and no response can be made with it.
 */
// @early
function fromResponse(response: Response): AttemptResult {
  const { status } = response
  if (status < 520 || (status > 527 && status !== 530 && status < 600)) return response
  discardResponse(response)
  return status === 522 || status === 524 ? TIMED_OUT : UNREACHABLE
}

/**
 * Sends one request.
 * The clock starts again whenever the upload moves, up to `endsAt`, and stops when the headers arrive.
 * `aborts` is not needed if the worker does nothing after the attempt: what is pending is dropped with the request.
 */
// @early
export function attempt(
  outgoing: Outgoing,
  timeout: number,
  endsAt: number,
  aborts: boolean,
  report: (error: unknown) => void,
): Promise<AttemptResult> {
  const { body, following } = outgoing
  const controller = aborts ? new AbortController() : undefined
  if (controller) outgoing.init.signal = controller.signal
  if (body) body.isTimed = timeout < NO_TIMEOUT
  return new Promise((resolve) => {
    let isOver = false
    let timer = setTimeout(expire, endsAt < Infinity ? Math.min(timeout, endsAt - Date.now()) : timeout)
    function settle(outcome: AttemptResult): void {
      isOver = true
      if (body) body.isTimed = false
      clearTimeout(timer)
      resolve(outcome)
    }
    function expire(): void {
      const left = Math.min((body?.movedAt ?? 0) + timeout, endsAt) - Date.now()
      if (left > 0) timer = setTimeout(expire, left)
      else {
        settle(TIMED_OUT)
        controller?.abort()
      }
    }
    const sent = USES.followRedirects && following ? follow(outgoing, following) : send(outgoing)
    sent.then(
      (response) => (isOver ? discardResponse(response) : settle(fromResponse(response))),
      (error: unknown) => {
        if (isOver) return
        report(error)
        settle(UNREACHABLE)
      },
    )
  })
}
