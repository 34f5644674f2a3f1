import { remembered } from '../../model/remembered.ts'
import { isParameter, RANK, type Variant } from '../../model/table.ts'
import { restoreSlashes } from '../../runtime/path.ts'
import { intersect, type Language, languageOf, MachineBuilder } from './language.ts'
import { hostLanguage, regexLanguage, textSets, tokensLanguage } from './pieces.ts'
import { type Address, addressLanguage, fits, pathLanguage, withHost } from './requests.ts'
import { findText, UNDECIDED } from './search.ts'

const ANY_HOST = 'example.com'
// How many near misses to try where the automata only approximate a constraint.
const MAX_GUESSES = 40

const RESPELLINGS: ((path: string) => string)[] = [
  (path) => path,
  (path) => `${path}/`,
  (path) => path.replace(/[a-z]/, (letter) => letter.toUpperCase()),
  (path) => `/${path}`,
]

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

function onlyText(text: string): Language {
  const builder = new MachineBuilder()
  return languageOf(builder.finish(builder.sets(textSets(text), 0)))
}

/**
 * An address that every `include` takes and no `exclude` does; undefined if there is provably none.
 * Automata are built only for the excluded variants that turn out to be in the way; those go into `blockers`.
 */
export function findAddress(
  include: Variant[],
  exclude: Variant[] = [],
  blockers: Set<Variant> = new Set(),
): Address | undefined | typeof UNDECIDED {
  if (include.some((variant) => exclude.includes(variant))) return undefined
  const obstacle = (address: Address): Variant | undefined =>
    include.find((each) => fits(each, address) !== true) ??
    exclude.find((each) => fits(each, address) !== false)

  const samples = include.map(sampleOf)
  // The other spellings show what two tables' settings make of one route.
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
      else if (guessed.push(onlyText(text)) > MAX_GUESSES) return UNDECIDED
    }
  }
  return guessed.length ? UNDECIDED : undefined
}

/** An address as a client would send it: a path, or a whole URL where the host matters. */
export function urlOf({ host, path }: Address, withOrigin: boolean): string {
  const encode = (segment: string): string =>
    encodeURIComponent(restoreSlashes(segment)).replace(/%(3A|40|2C|3D|2B)/g, decodeURIComponent)
  return (withOrigin ? `https://${host}` : '') + path.split('/').map(encode).join('/')
}
