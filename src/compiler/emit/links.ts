import { featureOf } from '../../features/targets.ts'
import { destinationOf, isFallback, type Route, type Settings } from '../../model/table.ts'
import { compact, pathTemplate, piecesTemplate } from '../../model/templates.ts'
import { extensionsOf } from '../../model/variants.ts'
import type { Link, Links } from '../../runtime/url/links.ts'

function linkOf(route: Route): Link {
  const { name, pattern, target, options } = route
  const host = route.hosts.find((each) => !each.wildcard)
  const extensions = extensionsOf(route)
  return {
    name,
    destination: destinationOf(route),
    pattern,
    path: pathTemplate(route.tokens),
    host: host && compact(piecesTemplate(host.pieces)),
    defaults: options.defaults,
    extensions: extensions.length ? extensions : undefined,
    pass: featureOf(target).passedValues?.(target, route),
    persist: options.persist,
    separator: route.parameters.find((parameter) => parameter.separator)?.separator,
    fallback: isFallback(route) || undefined,
  }
}

/** What `url()` needs. It is kept apart from the table, so that a worker that never calls it drops both. */
export const emitLinks = (routes: Route[], { baseUrl, basePath }: Settings): Links => ({
  baseUrl,
  basePath,
  routes: routes.map(linkOf),
})
