import type { Positional, UrlOptions } from '../../config/url.ts'
import { REQUIRED, SPANS_SEGMENTS, type Template } from '../format.ts'
import { fitsNumber, type Params } from '../params.ts'
import { decodePath, resolvePath, restoreSlashes, trimPath } from '../path.ts'
import type { Router } from '../router.ts'
import { fillTemplate } from '../template.ts'
import { type Link, placeholders, refuse } from './links.ts'

function spell(value: unknown): string | undefined {
  if (Array.isArray(value))
    return value.every((item) => spell(item) !== undefined) ? value.map(spell).join('/') : undefined
  if (typeof value !== 'number')
    return ['string', 'bigint', 'boolean'].includes(typeof value) ? `${value}` : undefined
  if (!Number.isFinite(value)) return undefined
  // Write numbers without an exponent, which no pattern would match.
  return /e/.test(`${value}`)
    ? value.toLocaleString('en', { useGrouping: false, maximumSignificantDigits: 21 })
    : `${value}`
}

/** Gives positional values their names. */
export function nameValues(link: Link, values: Positional): Params {
  const all = placeholders(link.path)
  const order = [...new Set([...(link.pass ?? []), ...all.map(([name]) => name)])]
  const [last, flags = 0] = all.at(-1) ?? []
  const takesTheRest = flags & SPANS_SEGMENTS && order.at(-1) === last
  if (values.length > order.length && !takesTheRest)
    refuse(`${link.pattern} takes at most ${order.length} values.`)
  return Object.fromEntries(
    order
      .slice(0, values.length)
      .map((name, index) => [
        name,
        takesTheRest && name === last && values.length > order.length ? values.slice(index) : values[index],
      ]),
  )
}

/** Whether the route reads exactly these values back. One test covers types, dots and ambiguous splits. */
function readsBack(
  router: Router,
  link: Link,
  path: string,
  given: Map<string, string>,
  host?: string,
): boolean {
  if (path.startsWith('//') || resolvePath(path) !== path) return false
  const text = trimPath(decodePath(path) as string)
  const leaf = router.walk(
    0,
    text,
    { host },
    ({ route: { name, pattern, destination } }) =>
      name === link.name && pattern === link.pattern && destination === link.destination,
  )
  if (!leaf) return false
  const values = router.values(leaf, text, { host })
  return (
    [...given.keys()].every((key) => leaf.names.includes(key)) &&
    leaf.captures.every(({ name, number, host: inHost }, index) => {
      const value = restoreSlashes(values[index] ?? '')
      return (
        (inHost && !host) || (value === (given.get(name) ?? '') && (!number || fitsNumber(number, +value)))
      )
    })
  )
}

/** A route's path for these values, and its host if that is wanted and the route names one. */
export function spellPath(
  router: Router,
  link: Link,
  params: Params,
  options: UrlOptions,
  wantsHost: boolean,
): { path: string; host?: string } {
  const given = new Map<string, string>()
  const named = Object.entries(options.named ?? (params._named as object) ?? {})
  if (named.length && !link.separator) refuse(`${link.pattern} takes no named segments.`)
  const last = placeholders(link.path).at(-1)?.[0]

  const fill = (template: Template): string =>
    fillTemplate(template, (key, flags) => {
      let value = Object.hasOwn(params, key) ? params[key] : undefined
      if (flags & REQUIRED && Object.hasOwn(link.defaults ?? {}, key)) value ??= link.defaults?.[key]
      if (named.length && key === last) {
        const own = Array.isArray(value) ? value : value ? `${value}`.split('/') : []
        value = [
          ...own.filter((segment) => !(`${segment}`.indexOf(link.separator as string) > 0)),
          ...named.map((pair) => pair.join(link.separator)),
        ]
      }
      if (value === undefined || value === null) return flags & REQUIRED ? refuse(`${key} is missing.`) : ''
      const text = spell(value) ?? refuse(`${key} must be text or a finite number.`)
      given.set(key, text)
      if (!(flags & SPANS_SEGMENTS)) return encodeURIComponent(text)
      return (Array.isArray(value) ? value : text.split('/'))
        .map((item) => encodeURIComponent(spell(item) as string))
        .join('/')
    })

  let path = fill(link.path ?? refuse('a regular expression cannot be reversed.')) || '/'
  const ext =
    options.ext?.replace(/^\./, '') ??
    (link.extensions?.includes(params._ext as string) && (params._ext as string))
  if (ext)
    path += link.extensions?.includes(ext)
      ? `.${ext}`
      : refuse(`the route does not take the extension ${ext}.`)
  const host = wantsHost && link.host ? fill(link.host) : undefined
  if (!readsBack(router, link, path, given, host))
    refuse(`${JSON.stringify(Object.fromEntries(given))} does not fit ${link.pattern}.`)
  return { path, host }
}
