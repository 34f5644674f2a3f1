import type { Context } from 'hono'
import type { Destination } from '../../config/targets.ts'
import type { Positional, UrlFilter, UrlOptions } from '../../config/url.ts'
import type { Call } from '../linker.ts'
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
  call?: Call,
) => string

/** The current request's values, as text. */
function currentValues(call: Call | undefined): Params {
  const captured = call?.leaf.names.map((name, index) => [
    name,
    call.values[index] && restoreSlashes(call.values[index]),
  ])
  return { ...call?.leaf.details.defaults, ...Object.fromEntries(captured ?? []) }
}

/** The generated `url()`. With a context and its call, it is `c.var.url`. */
export function createUrl(router: Router, readLinks: () => Links, filters: UrlFilter[]): BuildUrl {
  let byName: Map<string | undefined, Link> | undefined

  function build(
    to: string,
    given: Params | Positional,
    options: UrlOptions,
    c?: Context,
    call?: Call,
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
        call?.origin,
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
    const current = currentValues(call)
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
          !options.host && (Boolean(call) || wantsOrigin(options)),
        )
        // An action takes from the query what its path has no place for.
        const query =
          USES.destinations && !named ? spellQuery(Object.fromEntries(leftOver(link, own)) as never) : ''
        return finishUrl({ ...spelled, query }, options, links, call?.origin)
      } catch (error) {
        failure ??= error
      }
    }
    throw failure
  }

  return (to, params, options = {}, c = undefined, call = undefined) => {
    const route = call?.leaf.route
    try {
      if (USES.destinations && typeof to === 'object') to = destinationText(to, route?.destination)
      if (to !== undefined) return build(`${to}`, params ?? {}, options, c, call)
      if (!call) return refuse('only c.var.url knows the current request.')
      const query = options.query ? '' : call.search.slice(1)
      if (!options.ext && !Object.keys(params ?? {}).length) {
        return finishUrl({ path: sameHostPath(call.path), query }, options, readLinks(), call.origin)
      }
      const again =
        route?.name ??
        route?.destination ??
        refuse('the current route needs a name for its values to be changed.')
      return build(again, { ...currentValues(call), ...params }, { query, ...options }, c, call)
    } catch (error) {
      if (error instanceof UrlError) error.message = `url(${JSON.stringify(to) ?? ''}): ${error.message}`
      throw error
    }
  }
}
