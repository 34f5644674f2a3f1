import type { Json } from '../../config/values.ts'

export interface RespondInit {
  /** The response's status. Default: 200, or 204 without a body; 404 as `notFound` and 405 as `methodNotAllowed`. */
  status?: number
  /** The response's headers. A list repeats its header. Default: a `content-type` that fits the body. */
  headers?: Record<string, string | string[]>
}

export interface RespondTarget {
  kind: 'respond'
  body?: Json
  init?: RespondInit
}

/**
 * A fixed response. A string is sent as text, null as no body, and anything else as JSON.
 *
 * @example get('/health', respond({ ok: true }))
 */
export const respond = (body?: Json, init?: RespondInit): RespondTarget => ({ kind: 'respond', body, init })
