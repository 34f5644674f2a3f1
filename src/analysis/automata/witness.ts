import type { Address } from '../../model/address.ts'
import type { Condition } from '../../model/conditions.ts'
import { remembered } from '../../model/remembered.ts'
import { isParameter, RANK, type Variant } from '../../model/table.ts'
import { conditionsMeet, findValues, USUAL_ORIGIN } from './conditions.ts'
import { intersect, type Language } from './language.ts'
import { hostLanguage, regexLanguage, textsLanguage, tokensLanguage } from './pieces.ts'
import { addressLanguage, fitsUrl, pathLanguage, withHost } from './requests.ts'
import { findText, UNDECIDED } from './search.ts'

const ANY_HOST = 'example.com'
// How many candidates to try where the automata only approximate a constraint.
const MAX_GUESSES = 40

const RESPELLINGS: ((path: string) => string)[] = [
  (path) => path,
  (path) => `${path}/`,
  (path) => path.replace(/[a-z]/, (letter) => letter.toUpperCase()),
  (path) => `/${path}`,
]

const MAX_DETOURS = 500

const universes = remembered<Language>()
const tokenSamples = remembered<string>()

/** Paths that can reach the matcher: no dot segments, and no lone surrogate but DATA_SLASH. */
function possiblePaths(tidy: boolean): Language {
  return universes(`paths ${tidy}`, () => {
    const shape = tidy
      ? /\/|(?:\/(?:[^/.]|\.[^/.]|\.\.[^/])[^/]*)+/
      : /(?:\/(?:(?:[^/.]|\.[^/.]|\.\.[^/])[^/]*)?)+/
    return intersect(regexLanguage(shape), regexLanguage(/[^\ud800-\udffe]*/u))
  })
}

/** Where to look, from the most readable requests to all of them. */
function searchSpaces(hasHosts: boolean): Language[] {
  if (!hasHosts) return [possiblePaths(true), possiblePaths(false)]
  const hosts = /(?:[a-z\d_-]+\.)*[a-z_-][a-z\d_-]*|\d+\.\d+\.\d+\.\d+|\[[\da-f:]+\]/
  return [
    universes('usual', () => withHost(regexLanguage(/example\.com/), possiblePaths(true))),
    universes('tidy', () => withHost(regexLanguage(hosts), possiblePaths(true))),
    universes('all', () => withHost(regexLanguage(hosts), possiblePaths(false))),
  ]
}

const isSameUrl = (left: Variant, right: Variant): boolean =>
  left.urlKey === right.urlKey && left.settings === right.settings

const textIn = (...languages: Language[]): string => {
  const text = findText(languages)
  return typeof text === 'string' ? text : ''
}

/** A likely address of a variant, made a token at a time. */
function sampleOf({ tokens, host, settings }: Variant): Address {
  const path = tokens.map((token) => {
    if (token.literal !== undefined) return `/${token.pieces[0] ?? ''}`
    if (token.rank === RANK.plain || token.rank === RANK.rest) return '/x'
    return tokenSamples(token.key, () => textIn(tokensLanguage([token], settings), possiblePaths(true)))
  })
  const isLiteral = host && !host.wildcard && !host.pieces.some(isParameter)
  const name = isLiteral
    ? (host.pieces[0] as string)
    : host && tokenSamples(host.key, () => textIn(hostLanguage(host)))
  return { host: name || ANY_HOST, path: path.join('') || '/' }
}

/**
 * A host and path that every `include` matches and no `exclude` does; undefined if there is provably none.
 * Automata are built only for the excluded variants that turn out to block a candidate; those go into `blockers`.
 */
function findUrl(
  include: Variant[],
  exclude: Variant[],
  blockers: Set<Variant>,
): Address | undefined | typeof UNDECIDED {
  const twin = exclude.find((other) => include.some((variant) => isSameUrl(variant, other)))
  if (twin) return void blockers.add(twin)
  const obstacle = (address: Address): Variant | undefined =>
    include.find((each) => fitsUrl(each, address) !== true) ??
    exclude.find((each) => fitsUrl(each, address) !== false)

  const samples = include.map(sampleOf)
  // Try other spellings too: two tables' settings may make one route match different ones.
  for (const respell of RESPELLINGS) {
    const found = samples
      .map(({ host, path }) => ({ host, path: respell(path) }))
      .find((sample) => !obstacle(sample))
    if (found) return found
  }

  const hasHosts = [...include, ...exclude].some((variant) => variant.host)
  const languageFor = hasHosts ? addressLanguage : pathLanguage
  const guessed: Language[] = []
  for (const space of searchSpaces(hasHosts)) {
    for (;;) {
      const text = findText(
        [space, ...include.map(languageFor)],
        [...[...blockers].map(languageFor), ...guessed],
      )
      if (text === UNDECIDED) return UNDECIDED
      if (text === undefined) break
      const slash = text.indexOf('/')
      const address = { host: text.slice(0, slash) || ANY_HOST, path: text.slice(slash) }
      const found = obstacle(address)
      if (!found) return address
      if (!include.includes(found) && !blockers.has(found) && languageFor(found).exact) blockers.add(found)
      else if (guessed.push(textsLanguage([text])) > MAX_GUESSES) return UNDECIDED
    }
  }
  return guessed.length ? UNDECIDED : undefined
}

/**
 * An address that every `include` matches and no `exclude` does; undefined if there is provably none.
 * The excluded variants that turned out to block a candidate go into `blockers`.
 */
export function findAddress(
  include: Variant[],
  exclude: Variant[] = [],
  blockers: Set<Variant> = new Set(),
): Address | undefined | typeof UNDECIDED {
  const conditionsOf = ({ route }: Variant): Condition[] => route.conditions
  const tested = [...include, ...exclude].flatMap(conditionsOf)
  if (!tested.length) return findUrl(include, exclude, blockers)
  const required = include.flatMap(conditionsOf)
  const origin = tested.some(({ field }) => field in USUAL_ORIGIN) ? USUAL_ORIGIN : {}
  let detours = 0

  // To avoid a variant with conditions, first try values that fail them, and then a URL that it does not match.
  function search(byUrl: Variant[], either: Variant[]): Address | undefined | typeof UNDECIDED {
    const met = new Set<Variant>()
    const url = findUrl(include, byUrl, met)
    for (const variant of met) blockers.add(variant)
    if (typeof url !== 'object') return url
    const rivals = either.filter((each) => fitsUrl(each, url) !== false)
    const blocking = new Set<Condition[]>()
    const values = findValues(required, rivals.map(conditionsOf), blocking)
    if (typeof values === 'object') return { ...url, values: { ...origin, ...values } }
    let result: undefined | typeof UNDECIDED = values
    // No values fail all these rivals' conditions at once, so the URL must avoid one of the rivals.
    for (const rival of rivals.filter((each) => blocking.has(conditionsOf(each)))) {
      if (++detours > MAX_DETOURS) return UNDECIDED
      const found = search(
        [...byUrl, rival],
        either.filter((each) => !isSameUrl(each, rival)),
      )
      if (typeof found === 'object') return found
      result ??= found
    }
    return result
  }

  return search(
    exclude.filter((each) => !conditionsOf(each).length),
    exclude.filter((each) => conditionsOf(each).length && conditionsMeet(required, conditionsOf(each))),
  )
}
