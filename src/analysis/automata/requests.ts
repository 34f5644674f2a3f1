import { DFA } from 'refa'
import type { Address } from '../../model/address.ts'
import { remembered } from '../../model/remembered.ts'
import { type Parameter, RANK, type Settings, type Token, type Variant } from '../../model/table.ts'
import { anchored } from '../../pattern/regex/read-regex.ts'
import { foldCase, TO_END, TO_END_OR_ROOT, TO_END_OR_SLASH } from '../../runtime/format.ts'
import { restoreSlashes } from '../../runtime/path.ts'
import { holds } from './conditions.ts'
import { accepts, intersect, type Language, languageOf, MachineBuilder } from './language.ts'
import { hostLanguage, regexLanguage, SLASH, tokensLanguage } from './pieces.ts'

const languages = remembered<Language>()

export const settingsKey = ({ caseSensitive, trailingSlash, mergeSlashes }: Settings): string =>
  `${caseSensitive} ${trailingSlash} ${mergeSlashes}`

/** Whether a tail gets a second try with the slash that trimming removed, as `/docs/(.*)` needs for `/docs/`. */
export function tailExtent({ tokens, settings }: Variant): number {
  if (!tokens.at(-1)?.mayBeEmpty) return TO_END
  return settings.trailingSlash === 'ignore' ? TO_END_OR_SLASH : TO_END_OR_ROOT
}

function tailLanguage(variant: Variant): Language {
  const { tokens, fixed, settings } = variant
  const tail = tokens.slice(fixed)
  const language = tokensLanguage(tail, settings)
  if (tailExtent(variant) !== TO_END_OR_SLASH) return language
  return languages(`tail ${settingsKey(settings)} ${tail.map((token) => token.key).join('/')}`, () => {
    const dfa = language.dfa.copy(DFA.nodeFactory)
    const beforeSlash = [...dfa.nodes()].filter((node) => dfa.finals.has(node.out.get(47) as DFA.Node))
    for (const node of beforeSlash) dfa.finals.add(node)
    return { ...language, dfa }
  })
}

/** The paths that a variant matches, before slashes are merged or trimmed, so that two tables can be compared. */
export function pathLanguage(variant: Variant): Language {
  const { tokens, fixed, settings } = variant
  return languages(`path ${settingsKey(settings)} ${tokens.map((token) => token.key).join('/')}`, () => {
    const head = tokensLanguage(tokens.slice(0, fixed), settings)
    const tail = tailLanguage(variant)
    let builder = new MachineBuilder()
    const text = languageOf(
      builder.finish(builder.dfa(head.dfa, builder.dfa(tail.dfa, 0))),
      head.exact && tail.exact,
    )

    builder = new MachineBuilder()
    const slash = builder.sets([SLASH], 0)
    const ignores = settings.trailingSlash === 'ignore'
    const untrimmed = intersect(text, regexLanguage(ignores ? /.*[^/]/s : /.{2,}/s))
    const isRoot =
      accepts(text, '') || (tailExtent(variant) === TO_END_OR_ROOT && !fixed && accepts(text, '/'))
    const trimmed = ignores ? builder.dfa(text.dfa, slash) : isRoot ? slash : builder.add()
    const path = languageOf(
      builder.finish(builder.add({ to: builder.dfa(untrimmed.dfa, 0) }, { to: trimmed })),
      text.exact,
    )
    if (!settings.mergeSlashes) return path

    builder = new MachineBuilder()
    const start = builder.dfa(intersect(path, regexLanguage(/(?:\/[^/]+)*\/?/)).dfa, 0)
    for (const edges of [...builder.states]) {
      const edge = edges.find((each) => each.set?.has(47))
      if (!edge) continue
      const more = builder.add({ to: edge.to })
      builder.states[more].push({ to: more, set: SLASH })
      edges.push({ to: more, set: SLASH })
    }
    return languageOf(builder.finish(start), path.exact)
  })
}

export function withHost(host: Language, path: Language): Language {
  const builder = new MachineBuilder()
  return languageOf(builder.finish(builder.dfa(host.dfa, builder.dfa(path.dfa, 0))), host.exact && path.exact)
}

/** Host and path as one text. A host has no slash, so the two cannot be confused. */
export const addressLanguage = (variant: Variant): Language =>
  languages(`address ${settingsKey(variant.settings)} ${variant.urlKey}`, () =>
    withHost(variant.host ? hostLanguage(variant.host) : regexLanguage(/[^/]+/), pathLanguage(variant)),
  )

/** Yes, no, or undefined where a lookaround or backreference leaves it open. */
export type Verdict = boolean | undefined

const verdictOf = (language: Language, text: string): Verdict =>
  accepts(language, text) && (language.exact || undefined)

export function segmentFits(token: Token, segment: string, settings: Settings): Verdict {
  if (token.literal !== undefined)
    return token.literal === (settings.caseSensitive ? segment : foldCase(segment))
  if (token.rank === RANK.plain) return segment !== '' || token.mayBeEmpty
  const verdict = verdictOf(tokensLanguage([token], settings), `/${segment}`)
  if (verdict !== undefined || token.rank !== RANK.typed) return verdict
  const { constraints, min, max } = token.pieces[0] as Parameter
  const { length } = [...segment]
  return (
    length >= min &&
    length <= max &&
    constraints.every((each) => anchored(each).test(restoreSlashes(segment)))
  )
}

function tailFits(variant: Variant, tail: string): Verdict {
  const extent = tailExtent(variant)
  const retries = extent === TO_END_OR_SLASH || (extent === TO_END_OR_ROOT && !variant.fixed && !tail)
  const texts = retries ? [tail, `${tail}/`] : [tail]
  const { regex } = variant.tokens[variant.fixed]
  if (regex?.native) return texts.some((text) => anchored(regex).test(text))
  const language = tokensLanguage(variant.tokens.slice(variant.fixed), variant.settings)
  return texts.some((text) => accepts(language, text)) && (language.exact || undefined)
}

/** The segments that the table matches for a decoded path. */
export function segmentsOf(path: string, { mergeSlashes, trailingSlash }: Settings): string[] {
  const merged = mergeSlashes ? path.replace(/\/+/g, '/') : path
  return (trailingSlash === 'ignore' || merged === '/' ? merged.replace(/\/$/, '') : merged)
    .split('/')
    .slice(1)
}

/** Whether a variant matches a request at an address. */
export const fits = (variant: Variant, address: Address): Verdict =>
  variant.route.conditions.every((each) => holds(each, address.values)) && fitsUrl(variant, address)

/** Whether a variant matches the host and path. It builds no automaton for literals and plain parameters. */
export function fitsUrl(variant: Variant, { host, path }: Address): Verdict {
  const { tokens, fixed, settings } = variant
  const segments = segmentsOf(path, settings)
  if (fixed === tokens.length ? segments.length !== fixed : segments.length < fixed) return false
  const verdicts: Verdict[] = []
  for (let index = 0; index < fixed; index++) {
    if (verdicts[verdicts.push(segmentFits(tokens[index], segments[index], settings)) - 1] === false)
      return false
  }
  if (fixed < tokens.length) verdicts.push(tailFits(variant, ['', ...segments.slice(fixed)].join('/')))
  if (variant.host) verdicts.push(verdictOf(hostLanguage(variant.host), host))
  return verdicts.includes(false) ? false : !verdicts.includes(undefined) || undefined
}
