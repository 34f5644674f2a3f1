import { CharSet } from 'refa'
import { remembered } from '../../model/remembered.ts'
import {
  type Host,
  isParameter,
  type Parameter,
  parametersOf,
  type Settings,
  type Token,
  type TokenPiece,
} from '../../model/table.ts'
import { parameterKey } from '../../model/tokens.ts'
import { loneRest } from '../../model/variants.ts'
import { charactersOf, LAST_CHARACTER, repeat } from '../../pattern/regex/expression.ts'
import { type Machine, toMachine } from '../../pattern/regex/machine.ts'
import { readRegex } from '../../pattern/regex/read-regex.ts'
import { DATA_SLASH, foldCase } from '../../runtime/format.ts'
import { ANY_CHARACTER, intersect, type Language, languageOf, MachineBuilder } from './language.ts'

export const SLASH: CharSet = charactersOf(47)
const ESCAPED_SLASH = charactersOf(DATA_SLASH.charCodeAt(0))
const LABEL = CharSet.fromCharacters(
  LAST_CHARACTER,
  [...'-0123456789_abcdefghijklmnopqrstuvwxyz'].map((char) => char.charCodeAt(0)),
)

const languages = remembered<Language>()

export const regexLanguage = (regex: RegExp): Language =>
  languages(`regex ${regex}`, () => languageOf(toMachine(readRegex(regex).expression)))

/** A constraint sees `%2F` as a slash. */
function overPathText(machine: Machine): Machine {
  const mapped = (set: CharSet): CharSet =>
    set.has(47) ? set.union(ESCAPED_SLASH) : set.without(ESCAPED_SLASH)
  const states = machine.states.map((edges) =>
    edges.map((edge) => (edge.set ? { ...edge, set: mapped(edge.set) } : edge)),
  )
  return { ...machine, states }
}

/** The values that a parameter matches, as they appear in a decoded path. */
export function valueLanguage(parameter: Parameter): Language {
  return languages(`value ${parameterKey(parameter)}`, () => {
    const { inHost, spans, min, max, constraints } = parameter
    const characters = inHost ? LABEL : spans ? ANY_CHARACTER : ANY_CHARACTER.without(SLASH)
    const value = constraints.reduce(
      (all, { expression, exact }) => intersect(all, languageOf(overPathText(toMachine(expression)), exact)),
      languageOf(toMachine(repeat(characters, Math.max(min, 1), max))),
    )
    if (min > 0) return value
    const builder = new MachineBuilder()
    return languageOf(builder.finish(builder.add({ to: builder.dfa(value.dfa, 0) }, { to: 0 })), value.exact)
  })
}

let otherCases: Map<string, number[]> | undefined

/** Every character that folds to the same as this one. */
function casesOf(char: string): number[] {
  if (!otherCases) {
    otherCases = new Map()
    // No cased letter lies above the second plane.
    for (let code = 0; code < 0x20000; code++) {
      const each = String.fromCodePoint(code)
      if (each.toLowerCase() !== each)
        otherCases.set(foldCase(each), [...(otherCases.get(foldCase(each)) ?? []), code])
    }
  }
  const folded = foldCase(char)
  return [...new Set([folded.codePointAt(0) as number, ...(otherCases.get(folded) ?? [])])]
}

const textSets = (text: string, caseSensitive = true): CharSet[] =>
  [...text].map((char) => charactersOf(...(caseSensitive ? [char.codePointAt(0) as number] : casesOf(char))))

/** The language of just these texts. */
export function textsLanguage(texts: string[]): Language {
  const builder = new MachineBuilder()
  return languageOf(
    builder.finish(builder.add(...texts.map((text) => ({ to: builder.sets(textSets(text), 0) })))),
  )
}

function addPieces(
  builder: MachineBuilder,
  pieces: TokenPiece[],
  all: Parameter[],
  caseSensitive: boolean,
  next: number,
): number {
  return pieces.reduceRight((to: number, piece) => {
    if (!isParameter(piece)) return builder.sets(textSets(piece, caseSensitive), to)
    const slot = 2 * all.indexOf(piece)
    const close = builder.add({ to, slot: slot + 1 })
    const value = builder.dfa(valueLanguage(piece).dfa, close)
    const mayBeEmpty = piece.rest === '*' && pieces.length > 1
    return builder.add({ to: mayBeEmpty ? builder.add({ to: value }, { to: close }) : value, slot })
  }, next)
}

/** Matches tokens, each with the slash before it. An earlier parameter matches as much as it can. */
export function tokensMachine(tokens: Token[], { caseSensitive, trailingSlash }: Settings): Machine {
  const builder = new MachineBuilder()
  const all = parametersOf(tokens)
  const start = tokens.reduceRight((next, token, index) => {
    if (token.regex) {
      const { start, states } = toMachine(token.regex.expression)
      const firstSlot = 2 * (all.length - token.pieces.length)
      // A regular expression comes last, so it is built first and its states keep their numbers.
      for (const edges of states.slice(1)) {
        builder.add(
          ...edges.map((edge) => (edge.slot === undefined ? edge : { ...edge, slot: edge.slot + firstSlot })),
        )
      }
      return start
    }
    const present = builder.sets([SLASH], addPieces(builder, token.pieces, all, caseSensitive, next))
    const rest = loneRest(token)
    if (rest?.rest !== '*') return present
    const slot = 2 * all.indexOf(rest)
    const empty = builder.add({ to: builder.add({ to: next, slot: slot + 1 }), slot })
    const takesSlash = trailingSlash !== 'ignore' && index === tokens.length - 1
    return builder.add({ to: present }, { to: empty }, ...(takesSlash ? [{ to: empty, set: SLASH }] : []))
  }, 0)
  return builder.finish(start, all.length)
}

const isExact = (holders: (Token | Host)[]): boolean =>
  holders.every((holder) =>
    'regex' in holder && holder.regex
      ? holder.regex.exact
      : parametersOf([holder]).every((each) => valueLanguage(each).exact),
  )

export function tokensLanguage(tokens: Token[], settings: Settings): Language {
  const key = `tokens ${settings.caseSensitive} ${settings.trailingSlash} ${tokens.map((token) => token.key).join('/')}`
  return languages(key, () => {
    const language = languageOf(tokensMachine(tokens, settings), isExact(tokens))
    // A regular expression starts where a segment does.
    return tokens.some((token) => token.regex) ? intersect(language, regexLanguage(/(?:\/.*)?/s)) : language
  })
}

export function hostMachine(host: Host): Machine {
  const builder = new MachineBuilder()
  const all = parametersOf([host])
  const named = addPieces(builder, host.pieces, all, true, 0)
  return builder.finish(
    host.wildcard ? builder.dfa(regexLanguage(/(?:[a-z\d_-]+\.)+/).dfa, named) : named,
    all.length,
  )
}

export const hostLanguage = (host: Host): Language =>
  languages(`host ${host.key}`, () => languageOf(hostMachine(host), isExact([host])))
