import type { Link, Links } from '../../runtime/url.ts'
import { extensionsOf } from '../expand/variants.ts'
import type { Route, RouteTable } from '../model.ts'
import { compact, pathTemplate, piecesTemplate } from './template.ts'

function linkOf(route: Route): Link {
  const host = route.hosts.find((each) => !each.wildcard)
  const extensions = extensionsOf(route)
  return {
    pattern: route.pattern,
    path: pathTemplate(route.tokens),
    host: host && compact(piecesTemplate(host.pieces)),
    defaults: route.options.defaults,
    extensions: extensions.length ? extensions : undefined,
  }
}

/** What `url()` needs. It is kept apart from the table, so that a worker that never calls it drops both. */
export function emitLinks({ routes, settings }: RouteTable): Links {
  const named = routes.filter((route) => route.name !== undefined)
  return {
    baseUrl: settings.baseUrl,
    routes: Object.fromEntries(named.map((route) => [route.name, linkOf(route)])),
  }
}
