import type { UrlOptions } from '../config/url.ts'
import { REQUIRED, SPANS_SEGMENTS, type Template } from './format.ts'
import { fitsNumber, type Params } from './params.ts'
import { decodePath, hostOf, resolvePath, restoreSlashes, trimPath } from './path.ts'
import type { Router } from './router.ts'
import type { Call } from './steps.ts'
import { fillTemplate } from './template.ts'

/** What it takes to spell a named route's URL. A regular expression has no `path`. */
export interface Link {
  pattern: string
  path?: Template
  /** Null where the route's host is a wildcard or one of several. */
  host?: Template | null
  defaults?: Params
  extensions?: string[]
}

export interface Links {
  baseUrl?: string
  routes: Record<string, Link>
}

export type BuildUrl = (name: string, params?: Params, options?: UrlOptions, call?: Call) => string

function spell(value: unknown): string | undefined {
  if (Array.isArray(value)) return value.map(spell).join('/')
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return undefined
    // Patterns have no exponents.
    return /e/.test(`${value}`)
      ? value.toLocaleString('en', { useGrouping: false, maximumSignificantDigits: 21 })
      : `${value}`
  }
  return ['string', 'bigint', 'boolean'].includes(typeof value) ? `${value}` : undefined
}

function spellQuery(query: UrlOptions['query']): string {
  if (!query) return ''
  if (typeof query === 'string' || query instanceof URLSearchParams) return `${new URLSearchParams(query)}`
  return Object.entries(query)
    .flatMap(([key, values]) =>
      [values]
        .flat()
        .filter((value) => value !== undefined && value !== null)
        .map((value) => `${encodeURIComponent(key)}=${encodeURIComponent(value)}`),
    )
    .join('&')
}

/** Whether the named route reads exactly these values back. One test covers types, dots and ambiguous splits. */
function readsBack(
  router: Router,
  name: string,
  path: string,
  given: Map<string, string>,
  host?: string,
): boolean {
  if (path.startsWith('//') || resolvePath(path) !== path) return false
  const text = trimPath(decodePath(path) as string)
  const leaf = router.walk(0, text, host, (each) => router.entryAt(each).route.name === name)
  if (!leaf) return false
  const entry = router.entryAt(leaf)
  const values = router.values(entry, text, host ?? '')
  const own = entry.captures.map((capture, index) => ({
    ...capture,
    value: restoreSlashes(values[index] ?? ''),
  }))
  return (
    own.every((each) => (each.host && !host) || each.value === (given.get(each.name) ?? '')) &&
    own.every((each) => !each.number || fitsNumber(each.number, +each.value)) &&
    [...given.keys()].every((key) => entry.names.includes(key))
  )
}

/** The generated `url()`. With a call, it is `c.var.url`. */
export function createUrl(router: Router, json: string): BuildUrl {
  let links: Links | undefined
  return (name, params = {}, options = {}, call = undefined) => {
    links ??= JSON.parse(json) as Links
    const refuse = (why: string): never => {
      throw new Error(`url(${JSON.stringify(name)}): ${why}`)
    }
    const link = Object.hasOwn(links.routes, name) ? links.routes[name] : refuse('no route has this name.')

    const given = new Map<string, string>()
    const fill = (template: Template): string =>
      fillTemplate(template, (key, flags) => {
        let value = Object.hasOwn(params, key) ? params[key] : undefined
        if (flags & REQUIRED && Object.hasOwn(link.defaults ?? {}, key)) value ??= link.defaults?.[key]
        if (value === undefined || value === null) return flags & REQUIRED ? refuse(`${key} is missing.`) : ''
        const text = spell(value) ?? refuse(`${key} must be text or a finite number.`)
        given.set(key, text)
        if (!(flags & SPANS_SEGMENTS)) return encodeURIComponent(text)
        return (Array.isArray(value) ? value : text.split('/')).map(encodeURIComponent).join('/')
      })

    let path = fill(link.path ?? refuse('a regular expression cannot be reversed.')) || '/'
    if (options.ext) {
      const ext = options.ext.replace(/^\./, '')
      if (!link.extensions?.includes(ext)) refuse(`the route does not take the extension ${ext}.`)
      path += `.${ext}`
    }

    const base = links.baseUrl ?? call?.origin
    let origin = ''
    let host: string | undefined
    if (link.host && (options.full || call)) {
      const current =
        call && Object.fromEntries(call.entry.names.map((key, index) => [key, call.values[index]]))
      const ownHost = call?.entry.captures?.filter((capture) => capture.host) ?? []
      params = { ...Object.fromEntries(ownHost.map((each) => [each.name, current?.[each.name]])), ...params }
      host = fill(link.host)
      if (options.full || host !== hostOf(call?.origin ?? '')) {
        const { protocol, port } = new URL(base ?? 'https://h')
        origin = `${protocol}//${host}${port && `:${port}`}`
      }
    } else if (options.full) {
      origin = base ?? refuse("a full URL needs the table's baseUrl, or c.var.url.")
    }

    if (!readsBack(router, name, path, given, host)) {
      refuse(`${JSON.stringify(Object.fromEntries(given))} does not fit ${link.pattern}.`)
    }
    const query = spellQuery(options.query)
    const hash = options.hash ? `#${encodeURI(options.hash.replace(/^#/, '')).replaceAll('#', '%23')}` : ''
    return origin + path + (query && `?${query}`) + hash
  }
}
