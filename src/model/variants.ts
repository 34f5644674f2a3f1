import { showConditions } from './conditions.ts'
import { groupBy } from './group-by.ts'
import { withinLimit } from './limits.ts'
import {
  isParameter,
  type Parameter,
  type Route,
  type RouteTable,
  type Settings,
  type Token,
  type Variant,
} from './table.ts'
import { tokenOf } from './tokens.ts'

type Spelling = Pick<Variant, 'tokens' | 'implied'>

/** The parameter of a token that is a rest and nothing else. */
export function loneRest(token: Token | undefined): Parameter | undefined {
  const [piece] = token?.pieces ?? []
  return token?.pieces.length === 1 && isParameter(piece) && piece.rest ? piece : undefined
}

export const extensionsOf = ({ options }: Route): string[] => [
  ...new Set((options.extensions ?? []).map((extension) => extension.replace(/^\./, ''))),
]

/** Each choice of optional segments, the earlier ones present first. */
function withOptionals(tokens: Token[]): Token[][] {
  if (!tokens.some((token) => token.optional)) return [tokens]
  return tokens.reduce<Token[][]>(
    (heads, token) =>
      heads.flatMap((head) => (token.optional ? [[...head, token], head] : [[...head, token]])),
    [[]],
  )
}

function withExtension({ tokens, implied }: Spelling, extension: string, settings: Settings): Spelling[] {
  const last = tokens.at(-1)
  if (!last || last.regex || last.literal === '') return []
  const head = tokens.slice(0, -1)
  const rest = loneRest(last)
  const pieces = rest ? [{ ...rest, rest: '+' as const, min: Math.max(rest.min, 1) }] : last.pieces
  const joined = {
    tokens: [...head, tokenOf([...pieces, `.${extension}`], settings)],
    implied: { ...implied, _ext: extension },
  }
  if (rest?.rest !== '*') return [joined]
  // With an empty rest, the extension follows the segment before it.
  return [
    joined,
    ...withExtension({ tokens: head, implied: { ...implied, [rest.name]: '' } }, extension, settings),
  ]
}

export function variantsOf(route: Route, settings: Settings): Variant[] {
  const bare = withOptionals(route.tokens).map((tokens): Spelling => ({ tokens }))
  const extended = extensionsOf(route).flatMap((extension) =>
    bare.flatMap((each) => withExtension(each, extension, settings)),
  )
  const variants = new Map<string, Variant>()
  for (const { tokens: spelled, implied } of [...bare, ...extended]) {
    // What is left of `/{lang?}/` without its language is the root.
    const tokens = spelled.length === 1 && spelled[0].literal === '' ? [] : spelled
    const isTail = (token: Token, index: number): boolean =>
      token.spans || (token.mayBeEmpty && token.literal === undefined && index === tokens.length - 1)
    const tail = tokens.findIndex(isTail)
    for (const host of route.hosts.length ? route.hosts : [undefined]) {
      const urlKey = `${host?.key ?? ''}\n${tokens.map((token) => token.key).join('/')}`
      const key = route.conditions.length ? `${urlKey}\n${showConditions(route.conditions)}` : urlKey
      if (variants.has(key)) continue
      variants.set(key, {
        route,
        settings,
        tokens,
        fixed: tail < 0 ? tokens.length : tail,
        host,
        implied,
        urlKey,
        key,
        index: variants.size,
      })
    }
  }
  return [...variants.values()]
}

/** The route of a `redirects()` file matches only what its rules do, and so is not ranked with the others. */
export const isRedirectFile = ({ target }: Route): boolean => target.kind === 'redirectFile'

export function spellOut({ routes, settings }: RouteTable): Variant[] {
  const variants: Variant[] = []
  for (const route of routes) {
    if (isRedirectFile(route)) continue
    for (const variant of variantsOf(route, settings)) variants.push(variant)
    withinLimit(
      variants.length,
      'variants',
      'routes, counting each choice of optional segments, extension and host',
      'Use fewer of those, or split the table.',
    )
  }
  return variants
}

export const variantsByRoute = (variants: Variant[]): Map<Route, Variant[]> =>
  groupBy(variants, (variant) => variant.route)
