export type {
  Handler,
  HandlerInput,
  Match,
  MatchedRoute,
  Middleware,
  RouteContext,
  RouteName,
  Variables,
} from './config/handler.ts'
export { mount } from './config/mount.ts'
export type { GroupOptions, RouteOptions, TableOptions, TypeDefinition } from './config/options.ts'
export type { AuthOptions, CorsOptions, Identity } from './config/policies.ts'
export { proxy, type Upstream } from './config/proxy.ts'
export type { Entries, RoutesConfig } from './config/routes.ts'
export {
  all,
  defineRoutes,
  del,
  get,
  group,
  head,
  options,
  patch,
  post,
  put,
  route,
} from './config/routes.ts'
export type { Target } from './config/targets.ts'
export { redirect, respond } from './config/targets.ts'
export type { Url, UrlOptions } from './config/url.ts'
export { env } from './config/values.ts'

/** One entry per named route. `turnout build` fills it in `.turnout/worker.d.ts`. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be augmented
export interface Routes {}
