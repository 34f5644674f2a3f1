import { distance } from 'fastest-levenshtein'
import { fits, fitsUrl, segmentFits, segmentsOf } from '../../analysis/automata/requests.ts'
import { precedence, rankAt } from '../../analysis/precedence.ts'
import type { Address } from '../../model/address.ts'
import { showMethods } from '../../model/methods.ts'
import {
  acceptsMethod,
  isParameter,
  type Parameter,
  RANK,
  type Route,
  type Token,
  type Variant,
} from '../../model/table.ts'
import { restoreSlashes } from '../../runtime/path.ts'

export interface NearMiss {
  route: Route
  reason: string
  /** 0 for a route whose pattern matches. */
  cost: number
}

const KINDS = [
  'a literal',
  'a mixed segment',
  'a typed parameter',
  'a plain parameter',
  'a constrained rest',
  'a rest',
]
const REFUSED_VALUE = 0.3
const MAX_COMPARED = 200

function whyBeaten(winner: Variant, loser: Variant): string {
  const { order, rule, position = 0 } = precedence(winner, loser)
  const kindOf = (variant: Variant): string => KINDS[rankAt(variant, position)] ?? 'the end of the pattern'
  if (order >= 0) return 'it fits too, and the winner comes first'
  if (rule === 'kind')
    return `it fits too, but at segment ${position + 1} ${kindOf(winner)} beats ${kindOf(loser)}`
  if (rule === 'narrower') return `it fits too, but at segment ${position + 1} the winner is the narrower`
  const reasons: Record<string, string> = {
    declared: 'is declared first',
    priority: 'has the higher priority',
    host: 'has the narrower host',
    method: 'names the method',
    conditions: 'has more conditions, counting headers first',
  }
  return `it fits too, but the winner ${reasons[rule]}`
}

function describeParameter({ name, typeName, constraints, min, max }: Parameter): string {
  const own = constraints.slice(typeName && typeName !== 'string' ? 1 : 0).map(({ source }) => `/${source}/`)
  const lengths =
    min > 1 || max < Infinity
      ? `${min}${max === min ? '' : max < Infinity ? ` to ${max}` : ' or more'} characters`
      : ''
  const rules = [typeName, ...own, lengths].filter(Boolean)
  return `{${name}}${rules.length ? ` (${rules.join(', ')})` : ''}`
}

const describeToken = ({ regex, pieces }: Token): string =>
  regex
    ? `/${regex.source}/`
    : pieces.map((piece) => (isParameter(piece) ? describeParameter(piece) : restoreSlashes(piece))).join('')

const quoted = (segment: string): string => JSON.stringify(restoreSlashes(segment))

/** Where a path first differs from a pattern. */
function whyNoFit({ tokens, fixed, settings }: Variant, segments: string[]): string {
  for (let index = 0; index < fixed; index++) {
    const token = tokens[index]
    if (index >= segments.length)
      return `the path ends before ${token.literal === '' ? 'its trailing slash' : describeToken(token)}`
    if (segmentFits(token, segments[index], settings)) continue
    const expected =
      token.literal === undefined ? `does not fit ${describeToken(token)}` : `is not ${quoted(token.literal)}`
    return `segment ${index + 1}, ${quoted(segments[index])}, ${expected}`
  }
  const rest = `/${segments.slice(fixed).join('/')}`
  return fixed < tokens.length
    ? `${quoted(rest)} does not fit ${tokens.slice(fixed).map(describeToken).join('/')}`
    : `the path goes on with ${quoted(rest)}`
}

/** The conditions that keep a request from a route whose pattern matches. */
function whyUnmet(variant: Variant, address: Address): string {
  const unmet = variant.route.conditions.filter(
    (condition) =>
      fits({ ...variant, route: { ...variant.route, conditions: [condition] } }, address) === false,
  )
  const reasons = unmet.map(({ field, text }) => {
    const value = address.values?.[field]
    return `${text} (here ${value === undefined ? 'absent' : JSON.stringify(value)})`
  })
  return `it is only for requests whose ${reasons.join(' and ')}`
}

function segmentCost(token: Token, segment: string, variant: Variant): number {
  if (token.spans) return REFUSED_VALUE
  // A little for every parameter, so that the route with more in common comes first.
  if (segmentFits(token, segment, variant.settings)) return token.rank === RANK.literal ? 0 : 0.01
  if (token.literal === undefined) return REFUSED_VALUE
  const [expected, given] = [token.literal, segment].map((text) => text.toLowerCase().slice(0, MAX_COMPARED))
  return REFUSED_VALUE + 0.05 + distance(expected, given) / Math.max(expected.length, given.length)
}

/** An edit distance in segments, where a rest takes any number of them. */
function pathCost(variant: Variant, segments: string[]): number {
  let row = Array.from({ length: segments.length + 1 }, (_, count) => count)
  for (const token of variant.tokens) {
    const next = [row[0] + 1]
    segments.forEach((segment, index) => {
      next.push(
        Math.min(
          row[index] + segmentCost(token, segment, variant),
          row[index + 1] + 1,
          next[index] + (token.spans ? 0 : 1),
        ),
      )
    })
    row = next
  }
  return Math.max(row[segments.length], 0.01)
}

/** Why each route that came close did not win the request, the closest first. */
export function nearMisses(
  variants: Variant[],
  method: string,
  address: Address,
  winning: Route | undefined,
): NearMiss[] {
  const winner = variants.find((variant) => variant.route === winning && fits(variant, address) !== false)
  const best = new Map<Route, NearMiss>()
  for (const variant of variants) {
    const { route, settings } = variant
    if (route === winning) continue
    const segments = segmentsOf(address.path, settings)
    const takes = acceptsMethod(route, method) || (method === 'HEAD' && acceptsMethod(route, 'GET'))
    const verdict = fitsUrl({ ...variant, host: undefined }, address)
    let [cost, reason] = [0, '']
    if (verdict === false || (verdict === undefined && !winner)) {
      cost = pathCost(variant, segments.slice(0, 64)) + (takes ? 0 : 0.25)
      reason = whyNoFit(variant, segments)
    } else if (fitsUrl(variant, address) === false)
      reason = `it is for the host ${route.hosts.map((host) => host.text).join(' or ')}, not ${address.host}`
    else if (!takes) reason = `it takes ${showMethods(route.methods)}, not ${method}`
    else if (fits(variant, address) === false) reason = whyUnmet(variant, address)
    else if (method === 'HEAD' && winning?.methods.includes('HEAD') && !acceptsMethod(route, 'HEAD'))
      reason = 'a HEAD route fits, so GET is not tried'
    else
      reason =
        winner && verdict
          ? whyBeaten(winner, variant)
          : 'its regular expression refuses the path, or the winner comes first'
    if (cost < (best.get(route)?.cost ?? Infinity)) best.set(route, { route, reason, cost })
  }
  const sorted = [...best.values()].sort((a, b) => a.cost - b.cost || a.route.index - b.route.index)
  // Beside a winner, only routes that matched or refused a single value are of interest.
  return sorted.filter(({ cost }, index) => cost === 0 || (winning ? cost < REFUSED_VALUE + 0.05 : index < 5))
}
