export type {
  ApiKeyOptions,
  AuthOptions,
  BasicUser,
  ClaimRule,
  CredentialPlace,
  Identity,
  JwtOptions,
  Secrets,
} from './config/auth.ts'
export type { CacheOptions } from './config/cache.ts'
export type { Conditions, Expected } from './config/conditions.ts'
export {
  type ControllerOptions,
  controller,
  type Destination,
  type FallbacksOptions,
  fallbacks,
  ref,
} from './config/controllers.ts'
export type { CorsOptions } from './config/cors.ts'
export { ACTION, DAY, ID, MONTH, UUID, YEAR } from './config/expressions.ts'
export { type FirstOfOptions, firstOf } from './config/first-of.ts'
/** For the files that the build writes. It may change in any release. */
export type * as Generated from './config/generated-types.ts'
export type {
  Handler,
  HandlerInput,
  Match,
  MatchedRoute,
  MatchInit,
  Middleware,
  RouteContext,
  RouteName,
  Routes,
  Variables,
} from './config/handler.ts'
export type { HeaderEdits } from './config/headers.ts'
export { type MountOptions, mount } from './config/mount.ts'
export { type OpenApiOptions, openapi, openapiDocument } from './config/openapi.ts'
export type { GroupOptions, RouteOptions, TableOptions, TypeDefinition } from './config/options.ts'
export {
  type MirrorOptions,
  type ProxyCallOptions,
  proxy,
  type QueryEdits,
  type RetryOptions,
  type Upstream,
  type UpstreamAddress,
} from './config/proxy.ts'
export type { QuotaOptions } from './config/quota.ts'
export type { CallerKey, RateLimitOptions } from './config/rate-limit.ts'
export { type RedirectsOptions, redirects } from './config/redirects.ts'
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
export {
  type NamespaceOptions,
  plugin,
  prefix,
  type ResourcesOptions,
  resources,
  routeMap,
} from './config/structure.ts'
export type { RespondInit, RewriteOptions, RouteDestination, Target, UrlParts } from './config/targets.ts'
export { bucket, redirect, respond, rewrite } from './config/targets.ts'
export type { ContextUrl, Place, Url, UrlFilter, UrlOptions } from './config/url.ts'
export {
  type Duration,
  type EditValue,
  type EnvValue,
  env,
  from,
  type RequestValue,
  type Size,
} from './config/values.ts'
export type { Syntax } from './pattern/syntaxes/syntax.ts'
export type { PatternTree } from './pattern/tree.ts'
