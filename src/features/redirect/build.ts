import * as v from 'valibot'
import { noBackends } from '../../feature-kit/backend.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { TargetFeature } from '../../feature-kit/feature.ts'
import { byPosition, rerouted } from '../../feature-kit/resolving.ts'
import {
  choose,
  integer,
  isRecord,
  matching,
  optionalShape,
  recordOf,
  shape,
  suchThat,
  text,
} from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import { destinationOf, isFallback, type Route, type RouteTable } from '../../model/table.ts'
import { compact, pathTemplate, piecesTemplate, readTemplate, valuesOf } from '../../model/templates.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import { OWNS_SLASH, REQUIRED, SPANS_SEGMENTS, type Template } from '../../runtime/format.ts'
import { looseName } from '../../runtime/url/route-path.ts'
import type { RedirectTarget, RouteDestination, UrlParts } from './options.ts'
import type { RedirectPartsData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/redirect/worker')

type Location = Omit<RedirectPartsData, 'status'>

export const isUrlParts = (to: RedirectTarget['to']): to is UrlParts =>
  isRecord(to) && !('route' in to) && !('params' in to)

const routesByName = oncePer((table: RouteTable) => new Map(table.routes.map((route) => [route.name, route])))

function routeNamed(name: string, table: RouteTable): Route | undefined {
  const leadsThere = (route: Route): boolean => looseName(destinationOf(route) ?? '') === looseName(name)
  return (
    routesByName(table).get(name) ??
    (name.includes('::') ? table.routes.find((route) => leadsThere(route) && !isFallback(route)) : undefined)
  )
}

function toUrl(to: string, route: Route | undefined, basePath: string): Location {
  const [, origin = '', path, query = '', hash = ''] =
    /^((?:[a-z][a-z\d+.-]*:)?\/\/[^/?#]*)?([^?#]*)(?:\?([^#]*))?(#.*)?$/is.exec(to) as string[]
  return {
    origin: readTemplate(origin, route, false),
    path: readTemplate(origin ? path : basePath + path, route, true),
    query: readTemplate(query, route, false),
    hash: readTemplate(hash, route, false),
  }
}

function toParts(
  { scheme, host = '', port, path }: UrlParts,
  route: Route | undefined,
  basePath: string,
): Location {
  if (host && !URL.canParse(`https://${host.replace(/\{[^}]*\}/g, 'a')}`))
    throw new ConfigError('target', `"${host}" is not a host.`, "Write a name such as 'www.example.com'.")
  // A name beyond ASCII cannot appear in a header until it is in Punycode.
  const name = host && !host.includes('{') ? new URL(`https://${host}`).hostname : host
  const rest =
    path === undefined ? { query: [], hash: [] } : toUrl(path.replace(/^\/*/, '/'), route, basePath)
  return { ...rest, origin: readTemplate(name, route, false), scheme, port }
}

function toRoute(
  { route: name, params = {} }: RouteDestination,
  from: Route | undefined,
  table: RouteTable,
): Location {
  const route = routeNamed(name, table)
  if (!route) {
    const names = table.routes.flatMap((each) => each.name ?? [])
    throw new ConfigError(
      'target',
      `redirect() names the route "${name}", and there is none.`,
      `Start a path with "/". ${suggest(name, names)}`,
    )
  }
  const path = pathTemplate(route.tokens)
  if (!path)
    throw new ConfigError(
      'target',
      `The route "${name}" is a regular expression, which cannot be reversed.`,
      'Redirect to a path.',
    )
  const captured = valuesOf(from)
  const fill = (piece: Template[number]): Template[number] => {
    if (typeof piece === 'string') return piece
    const [key, flags] = piece
    if (!Object.hasOwn(params, key) && captured.has(key)) return piece
    const value = params[key] ?? (flags & REQUIRED ? route.options.defaults?.[key] : '')
    if (value === undefined) {
      throw new ConfigError(
        'target',
        `The route "${name}" needs {${key}}, which this route does not capture.`,
        `Write redirect({ route: '${name}', params: { ${key}: … } }).`,
      )
    }
    const segments = flags & SPANS_SEGMENTS ? String(value).split('/') : [String(value)]
    return (flags & OWNS_SLASH && value !== '' ? '/' : '') + segments.map(encodeURIComponent).join('/')
  }
  const [host] = route.hosts
  const staysOnHost =
    !host || host.wildcard || route.hosts.some((each) => from?.hosts.some((own) => own.key === each.key))
  // Without a scheme, the client keeps its current scheme.
  const origin = staysOnHost ? [] : compact(['//', ...piecesTemplate(host.pieces).map(fill)])
  return { origin, path: compact(path.map(fill)), query: [], hash: [] }
}

export function redirectData(
  { to, status }: RedirectTarget,
  route: Route | undefined,
  table: RouteTable,
): RedirectPartsData {
  const isUrl = typeof to === 'string' && /^(\/|[a-z][a-z\d+.-]*:\/\/)/i.test(to)
  const isBarePath = typeof to === 'string' && to.includes('/') && !routeNamed(to, table)
  const location = isUrlParts(to)
    ? toParts(to, route, table.settings.basePath)
    : isUrl || isBarePath
      ? toUrl(isUrl ? to : `/${to}`, route, table.settings.basePath)
      : toRoute(typeof to === 'string' ? { route: to } : to, route, table)
  for (const piece of location.origin) {
    if (
      typeof piece === 'string' ||
      !route?.parameters.some((each) => each.name === piece[0] && !each.inHost)
    )
      continue
    throw new ConfigError(
      'target',
      `{${piece[0]}} comes from the path, so it cannot be part of a redirect's host.`,
      'Put a "/" before it, or name the host in full.',
    )
  }
  return { status, ...location }
}

const urlParts = suchThat<UrlParts>(
  optionalShape({
    scheme: v.picklist(['http', 'https']),
    host: matching(/^(\[[\da-f:.]+\]|[^\s/\\:?#@]+)$/i, 'a host without a scheme, port or path'),
    port: integer(1, 65535),
    path: matching(/^(?![a-z]+:\/\/)./i, "a path such as '/new/{id}'"),
  }),
  (parts) => Object.values(parts).some((part) => part !== undefined),
  'a named route, or at least one of scheme, host, port and path',
)

function showDestination(to: RedirectTarget['to']): string {
  if (!isUrlParts(to)) return typeof to === 'string' ? to : to.route
  const given = Object.entries(to).filter(([, value]) => value !== undefined)
  return `{ ${given.map(([part, value]) => `${part}: ${value}`).join(', ')} }`
}

export const redirect: TargetFeature<RedirectTarget> = {
  handledBy: 'nobody',
  schema: shape({
    kind: v.string(),
    to: choose((input) =>
      isUrlParts(input as UrlParts)
        ? urlParts
        : typeof input === 'object'
          ? shape({ route: text, params: v.optional(recordOf(v.union([v.string(), v.number()]))) })
          : text,
    ),
    status: v.picklist([301, 302, 303, 307, 308]),
  }),
  describe: ({ to, status }) => `redirect(${showDestination(to)}, ${status})`,
  check: (target, { route, table }) => void redirectData(target, route, table),
  resolve(target, site) {
    const { status, scheme, port, origin, path, query, hash } = redirectData(target, site.route, site.table)
    return {
      status,
      scheme,
      port,
      location: [origin, path, query, hash].map((part) => byPosition(part, site)),
    }
  },
  backends: noBackends,
  judge: rerouted,
  openapi({ status }, _site, operation) {
    operation.successes = {
      [status]: { description: 'A redirect.', headers: { Location: { schema: { type: 'string' } } } },
    }
  },
  emit(target, { route, table }, emitter) {
    const data = redirectData(target, route, table)
    if (data.path?.some((piece) => typeof piece !== 'string')) emitter.uses.add('rawValues')
    return emitter.instance(isUrlParts(target.to) ? worker.redirectParts : worker.redirect, data)
  },
}
