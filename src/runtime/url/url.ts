import type { Context } from 'hono'
import type { Destination } from '../../config/targets.ts'
import type { Positional, UrlFilter, UrlOptions } from '../../config/url.ts'
import type { Hop } from '../exchange.ts'
import type { Params } from '../params.ts'
import { restoreSlashes } from '../path.ts'
import type { Router } from '../router.ts'
import { sameHostPath } from '../template.ts'
import { destinationText, leftOver, linksTo } from './destination.ts'
import { finishUrl, spellQuery, wantsOrigin } from './finish.ts'
import { type Link, type Links, placeholders, refuse, UrlError } from './links.ts'
import { nameValues, spellPath } from './spell-path.ts'

export type BuildUrl = (
  to?: string | Destination,
  params?: Params | Positional,
  options?: UrlOptions,
  c?: Context,
  hop?: Hop,
) => string

/** The current request's values, as text. */
function currentValues(hop: Hop | undefined): Params {
  const captured = hop?.leaf.names.map((name, index) => [
    name,
    hop.values[index] && restoreSlashes(hop.values[index]),
  ])
  return { ...hop?.leaf.details.defaults, ...Object.fromEntries(captured ?? []) }
}

/** The generated `url()`. With a context and its hop, it is `c.var.url`. */
export function createUrl(router: Router, readLinks: () => Links, filters: UrlFilter[]): BuildUrl {
  let byName: Map<string | undefined, Link> | undefined

  function build(
    to: string,
    given: Params | Positional,
    options: UrlOptions,
    c?: Context,
    hop?: Hop,
  ): string {
    const links = readLinks()
    byName ??= new Map(links.routes.map((link) => [link.name, link]))
    const named = byName.get(to)
    if (!named && to[0] === '/') {
      const [, path, query, hash] = /^([^?#]*)\??([^#]*)(.*)$/s.exec(to) as string[]
      return finishUrl(
        { path: sameHostPath(links.basePath + path.replace(/[\\\t\n\r]/g, encodeURI)), query },
        { hash, ...options },
        links,
        hop?.origin,
      )
    }

    const isList = Array.isArray(given)
    const filter = (params: Params): Params =>
      filters.reduce((all, each) => each(all, c as never, to), { ...params })
    const byKey = isList ? {} : filter(given as Params)
    const candidates = named
      ? [named]
      : USES.destinations && to.includes('::')
        ? linksTo(to, links.routes, byKey)
        : refuse('no route has this name.')
    const current = currentValues(hop)
    let failure: unknown
    for (const link of candidates) {
      try {
        const own = isList ? filter(nameValues(link, given)) : byKey
        const carried = [...(link.persist ?? []), ...placeholders(link.host).map(([name]) => name)]
        const params = { ...Object.fromEntries(carried.map((name) => [name, current[name]])), ...own }
        const spelled = spellPath(
          router,
          link,
          params,
          options,
          !options.host && (Boolean(hop) || wantsOrigin(options)),
        )
        // An action takes from the query what its path has no place for.
        const query =
          USES.destinations && !named ? spellQuery(Object.fromEntries(leftOver(link, own)) as never) : ''
        return finishUrl({ ...spelled, query }, options, links, hop?.origin)
      } catch (error) {
        failure ??= error
      }
    }
    throw failure
  }

  return (to, params, options = {}, c = undefined, hop = undefined) => {
    const route = hop?.leaf.route
    try {
      if (USES.destinations && typeof to === 'object') to = destinationText(to, route?.destination)
      if (to !== undefined) return build(`${to}`, params ?? {}, options, c, hop)
      if (!hop) return refuse('only c.var.url knows the current request.')
      const query = options.query ? '' : hop.search.slice(1)
      if (!options.ext && !Object.keys(params ?? {}).length) {
        return finishUrl({ path: sameHostPath(hop.path), query }, options, readLinks(), hop.origin)
      }
      const again =
        route?.name ??
        route?.destination ??
        refuse('the current route needs a name for its values to be changed.')
      return build(again, { ...currentValues(hop), ...params }, { query, ...options }, c, hop)
    } catch (error) {
      if (error instanceof UrlError) error.message = `url(${JSON.stringify(to) ?? ''}): ${error.message}`
      throw error
    }
  }
}
