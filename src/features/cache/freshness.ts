import { timeOf } from '../../http/dates.ts'
import { varyOf } from '../../http/vary.ts'
import { type Directives, directivesOf, secondsOf } from './fields.ts'
import { MAX_BYTES } from './response-copy.ts'

/** A route's cache settings, used where a response's headers do not decide. Times are in seconds. */
export interface Defaults {
  ttl?: number
  heuristic?: boolean
  staleWhileRevalidate?: number
  staleIfError?: number
}

/** For how long a response may be used. */
export interface Freshness {
  /** When its age was zero, in milliseconds. The other times are in seconds. */
  bornAt: number
  lifetime: number
  staleWhileRevalidate: number
  staleIfError: number
  /** Whether it must not be served stale even to a client that asks for that. */
  mustRevalidate: boolean
}

const DAY = 86_400

/** The nearest to this cache first (RFC 9213 section 2.2). */
export const CONTROL_FIELDS = ['cloudflare-cdn-cache-control', 'cdn-cache-control', 'cache-control']

// RFC 9110 section 15.1.
const GUESSABLE = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]
// The statuses that RFC 9110 defines, for `must-understand`.
const UNDERSTOOD = /^(20[0-5]|30[0-378]|40\d|41[0-7]|42[126]|50[0-5])$/
// These answer a request's range or preconditions, which are not in the key.
const ABOUT_THE_REQUEST = [206, 304, 412, 416]
// A member of a dictionary (RFC 8941 section 3.2), once its strings are emptied.
const MEMBER = /^[a-z*][a-z\d_.*-]*(=(""|[\w.:/*?+-]+))?(;.*)?$/

function isWellFormed(field: string): boolean {
  const members = field.replace(/"([^"\\]|\\.)*"/g, '""').split(',')
  return members.every(
    (each) => MEMBER.test(each.trim()) && !/^\s*(max-age|s-maxage)(?!=\d+\b|[\w-])/.test(each),
  )
}

/** The directives in force, and whether they come from a field that also overrides `Expires`. */
function controlOf(headers: Headers): [control: Directives, isTargeted: boolean] {
  for (const name of CONTROL_FIELDS.slice(0, -1)) {
    const field = headers.get(name)
    const control = directivesOf(field)
    // A malformed field is ignored, unless it plainly forbids caching.
    if (field && (isWellFormed(field) || control.has('no-store') || control.has('no-cache')))
      return [control, true]
  }
  return [directivesOf(headers.get('cache-control')), false]
}

/** Whether a response is for one caller, whatever else it says. */
export const isPersonal = (headers: Headers): boolean =>
  headers.has('set-cookie') ||
  varyOf(headers).includes('*') ||
  CONTROL_FIELDS.some((name) => directivesOf(headers.get(name)).has('private'))

export const hasValidator = (headers: Headers): boolean => headers.has('etag') || headers.has('last-modified')

export const ageOf = ({ bornAt }: Freshness): number => Math.max(0, Date.now() - bornAt) / 1000

/** For how many more seconds a response is of any use. One that can be revalidated outlives its freshness by a day. */
export const usefulFor = (freshness: Freshness, headers: Headers): number =>
  freshness.lifetime +
  Math.max(freshness.staleWhileRevalidate, freshness.staleIfError, hasValidator(headers) ? DAY : 0) -
  ageOf(freshness)

/** RFC 9111 sections 3 and 4.2, for a response that has just arrived. Undefined if it is not to be stored. */
export function freshnessOf(
  status: number,
  headers: Headers,
  askedAt: number,
  defaults: Defaults,
): Freshness | undefined {
  const [control, isTargeted] = controlOf(headers)
  if (
    control.has('no-store') ||
    isPersonal(headers) ||
    ABOUT_THE_REQUEST.includes(status) ||
    (control.has('must-understand') && !UNDERSTOOD.test(`${status}`)) ||
    /event-stream|x-mixed-replace/i.test(headers.get('content-type') ?? '') ||
    Number(headers.get('content-length')) > MAX_BYTES
  ) {
    return undefined
  }

  const now = Date.now()
  const date = timeOf(headers.get('date')) || now
  const maxAge = control.get('s-maxage') ?? control.get('max-age')
  const mayGuess = GUESSABLE.includes(status) || control.has('public')
  // Section 4.2.3. `Date` is rounded down to a second, so the clock is too.
  const sentAge = secondsOf(headers.get('age')?.split(',')[0].trim() ?? '0')
  let age = Math.max((sentAge || 0) + (now - askedAt) / 1000, Math.floor((now - date) / 1000))
  let lifetime: number
  if (maxAge !== undefined) lifetime = secondsOf(maxAge)
  else if (!isTargeted && headers.has('expires')) lifetime = (timeOf(headers.get('expires')) - date) / 1000
  else if (mayGuess && control.has('no-cache')) lifetime = 0
  else if (status === 200 && defaults.ttl) {
    lifetime = defaults.ttl
    // The route's own lifetime does not depend on the upstream's clock or speed.
    age = sentAge || 0
  } else if (mayGuess && defaults.heuristic && headers.has('last-modified'))
    lifetime = Math.min((date - timeOf(headers.get('last-modified'))) / 10_000, DAY)
  else return undefined

  // Section 4.2.1 encourages treating an unreadable lifetime as stale.
  const isUnreadable = Number.isNaN(lifetime + sentAge)
  const isNeverStale =
    isUnreadable || ['no-cache', 'must-revalidate', 'proxy-revalidate'].some((name) => control.has(name))
  // `s-maxage` forbids staleness too (section 5.2.2.10), except as far as the same response explicitly allows it.
  const mustRevalidate = isNeverStale || control.has('s-maxage')
  const grace = (name: string, otherwise = 0): number => {
    if (control.has(name)) return (!isNeverStale && secondsOf(control.get(name))) || 0
    return mustRevalidate || lifetime <= 0 ? 0 : otherwise
  }
  const freshness = {
    bornAt: now - age * 1000,
    lifetime: isUnreadable || control.has('no-cache') ? 0 : Math.max(0, lifetime),
    staleWhileRevalidate: grace('stale-while-revalidate', defaults.staleWhileRevalidate),
    staleIfError: grace('stale-if-error', defaults.staleIfError),
    mustRevalidate,
  }
  return usefulFor(freshness, headers) > 0 ? freshness : undefined
}

/** How a stored response may serve a request with these directives (RFC 9111 section 5.2.1, RFC 5861). */
export function usability(
  freshness: Freshness,
  requestDirectives: Directives,
): 'as-is' | 'while-revalidating' | undefined {
  const age = ageOf(freshness)
  const left = freshness.lifetime - age
  const requestedSeconds = (name: string): number => secondsOf(requestDirectives.get(name))
  if (
    requestDirectives.has('no-cache') ||
    age >= requestedSeconds('max-age') ||
    left < requestedSeconds('min-fresh')
  )
    return undefined
  if (left > 0) return 'as-is'
  if (-left < freshness.staleWhileRevalidate) return 'while-revalidating'
  const isAccepted = requestDirectives.get('max-stale') === '' || -left <= requestedSeconds('max-stale')
  return isAccepted && !freshness.mustRevalidate ? 'as-is' : undefined
}

/** Whether a stored response may be served instead of this status (RFC 5861 section 4). */
export const coversError = (freshness: Freshness, status: number): boolean =>
  [500, 502, 503, 504].includes(status) &&
  freshness.staleIfError > 0 &&
  ageOf(freshness) < freshness.lifetime + freshness.staleIfError
