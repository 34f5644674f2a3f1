import type { Context } from 'hono'
import type { Body } from './body.ts'

export const TIMED_OUT = 504
export const UNREACHABLE = 502

/** The longest delay that setTimeout takes. It stands for `timeout: false`. */
export const NO_TIMEOUT = 2 ** 31 - 1

/** The upstream's response, or the status that stands for having none. */
export type Outcome = Response | typeof TIMED_OUT | typeof UNREACHABLE

export interface Fetcher {
  fetch(input: string | Request, init?: RequestInit): Promise<Response>
}

/** One request to one member. */
export interface Outgoing {
  fetcher: Fetcher
  url: string
  init: RequestInit & { headers: Headers }
  body: Body | undefined
}

/**
 * Cloudflare answers with 520 to 527 and 530 in place of an origin that it cannot reach, and their bodies can name it.
 * A status past 599 is not HTTP, and no response can be made with it.
 */
function fromResponse(response: Response): Outcome {
  const { status } = response
  if (status < 520 || (status > 527 && status !== 530 && status < 600)) return response
  discard(response)
  return status === 522 || status === 524 ? TIMED_OUT : UNREACHABLE
}

export function discard(outcome: Outcome | undefined): void {
  if (typeof outcome === 'object') outcome.body?.cancel().catch(() => {})
}

async function sendWithBody({ fetcher, url, init }: Outgoing, body: Body): Promise<Response> {
  const opened = await body.open()
  if (!(opened instanceof Request)) return fetcher.fetch(url, { ...init, body: opened })
  // Naming the method would make the runtime refuse the body.
  return fetcher.fetch(new Request(url, opened) as Request, { ...init, method: undefined })
}

export const send = (outgoing: Outgoing): Promise<Response> =>
  outgoing.body ? sendWithBody(outgoing, outgoing.body) : outgoing.fetcher.fetch(outgoing.url, outgoing.init)

/**
 * Sends one request. The clock starts again whenever the upload moves, and stops when the headers arrive.
 * An attempt after which the worker does nothing more needs no `aborts`: what is pending is dropped with the request.
 */
export function attempt(c: Context, outgoing: Outgoing, timeout: number, aborts: boolean): Promise<Outcome> {
  const { body } = outgoing
  const controller = aborts ? new AbortController() : undefined
  if (controller) outgoing.init.signal = controller.signal
  if (body) body.isTimed = timeout < NO_TIMEOUT
  return new Promise((resolve) => {
    let isOver = false
    let timer = setTimeout(expire, timeout)
    function settle(outcome: Outcome): void {
      isOver = true
      if (body) body.isTimed = false
      clearTimeout(timer)
      resolve(outcome)
    }
    function expire(): void {
      const left = (body?.movedAt ?? 0) + timeout - Date.now()
      if (left > 0) timer = setTimeout(expire, left)
      else {
        settle(TIMED_OUT)
        controller?.abort()
      }
    }
    send(outgoing).then(
      (response) => (isOver ? discard(response) : settle(fromResponse(response))),
      (error: unknown) => {
        if (isOver) return
        console.error(`The upstream of ${c.get('route').pattern} failed: ${error}`)
        settle(UNREACHABLE)
      },
    )
  })
}
