import { groupBy } from '../../model/group-by.ts'
import type { Route, RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { clientPaths } from './client-types.ts'
import { handlerChecks } from './handler-checks.ts'
import { HandlerModules, handlerOf } from './handler-modules.ts'
import { inputArguments, routeEntry } from './route-types.ts'

/** The arguments of each piece of inline code that is a handler. The lifted modules name these. */
function inlineHandlers(routes: Route[], build: Build): string {
  const sites = groupBy(routes, (route) => build.references.siteOf(handlerOf(route) ?? ''))
  return [...sites]
    .filter(([site]) => site !== undefined)
    .map(([site, sharing]) => `  ${site}: Generated.Inline<${inputArguments(sharing, build)}>\n`)
    .join('')
}

/** The files that hold a table's types, by name. */
export function emitTypes({ routes, settings }: RouteTable, build: Build): Record<string, string> {
  const modules = new HandlerModules(build)
  const checks = handlerChecks(routes, modules, build)
  const entries = routes
    .filter((route) => route.name !== undefined)
    .map((route) => routeEntry(route, Boolean(settings.urlFilters), build))
  const declarations = `// Written by \`turnout build\` from the routes config. Edits are lost.
import type { Hono } from 'hono'
import type { Generated, Match, MatchedRoute, MatchInit, Place, RouteName, Url, UrlOptions } from 'turnout'
${checks ? "import type {} from './checks.js'\n" : ''}
declare module 'turnout' {
  interface Routes {
${entries.join('')}  }
}

declare const worker: {
  fetch(request: Request, env?: unknown, ctx?: unknown): Response | Promise<Response>
}
export default worker

/** The Durable Object that counts for quotas. The worker has it once a quota or the wrangler config needs it. */
export declare class TurnoutQuota {
  constructor(state: unknown, env?: unknown)
  fetch(request: Request): Promise<Response>
  alarm(): Promise<void>
}

/** The route and values for a request, by the worker's own matcher. Give a whole URL where hosts matter. */
export declare function match(method: string, path: string, init?: MatchInit): Match | undefined
export declare const url: Url
/** Forgets what is cached for a full URL, for every caller, in this Cloudflare location only. */
export declare function clearCache(url: string | URL): Promise<void>
/** The URL of what match() returned. */
export declare function reverse(matched: Match, options?: UrlOptions): string
/** Whether url() can make this URL; for a path, whether a route takes it. */
export declare function routeExists(to: RouteName | Place | (string & {}), params?: object): boolean
/** A path without the base path, repeated slashes or a trailing slash. */
export declare function normalize(to?: string | Place, params?: object): string
/** Reads [Plugin.][Prefix/]Controller::action. */
export declare function parseRoutePath(text: string): { plugin?: string; prefix?: string; controller: string; action: string }
/** Every route, in the order of declaration. */
export declare function routes(): (MatchedRoute & { methods: string[]; hosts: string[] })[]

/** The table for Hono's client: hc<App>(origin). Or the part under a prefix: hc<App<'/v1'>>(origin + '/v1'). */
export type App<Prefix extends string = '/'> = Hono<{}, Generated.Under<_Paths, Prefix>>

type _Paths = {
${clientPaths(routes, modules, build)}}

/** For the lifted modules beside this file. */
export interface _InlineHandlers {
${inlineHandlers(routes, build)}}
`
  return { 'worker.d.ts': declarations, ...(checks && { 'checks.ts': checks }) }
}
