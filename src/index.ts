export type { Conditions, Expected } from './config/conditions.ts'
export { ACTION, DAY, ID, MONTH, UUID, YEAR } from './config/expressions.ts'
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
export type { CallerKey, Identity } from './config/identity.ts'
export type { GroupOptions, RouteOptions, TableOptions, TypeDefinition } from './config/options.ts'
export { routeMap } from './config/route-map.ts'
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
export type { Destination, Target } from './config/targets.ts'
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
export type {
  ApiKeyOptions,
  AuthOptions,
  BasicUser,
  ClaimRule,
  CredentialPlace,
  JwtOptions,
  Secrets,
} from './features/auth/options.ts'
export { type BucketOptions, bucket } from './features/bucket/options.ts'
export type { CacheOptions } from './features/cache/options.ts'
export {
  type ControllerOptions,
  controller,
  type FallbacksOptions,
  fallbacks,
  type NamespaceOptions,
  plugin,
  prefix,
  type ResourcesOptions,
  ref,
  resources,
} from './features/controllers/options.ts'
export type { CorsOptions } from './features/cors/options.ts'
export { type FirstOfOptions, firstOf } from './features/first-of/options.ts'
export type { MirrorOptions } from './features/mirror/options.ts'
export { type MountOptions, mount } from './features/mount/options.ts'
export { type OpenApiOptions, openapi, openapiDocument } from './features/openapi/options.ts'
export type { ProxyCallOptions } from './features/proxy/options.ts'
export { proxy } from './features/proxy/options.ts'
export type { QuotaOptions } from './features/quota/options.ts'
export type { RateLimitOptions } from './features/rate-limit/options.ts'
export type { RouteDestination, UrlParts } from './features/redirect/options.ts'
export { redirect } from './features/redirect/options.ts'
export { type RedirectsOptions, redirects } from './features/redirect-file/options.ts'
export type { RespondInit } from './features/respond/options.ts'
export { respond } from './features/respond/options.ts'
export type { RewriteOptions } from './features/rewrite/options.ts'
export { rewrite } from './features/rewrite/options.ts'
export type { Syntax } from './pattern/syntaxes/syntax.ts'
export type { PatternTree } from './pattern/tree.ts'
export type {
  QueryEdits,
  RetryOptions,
  Upstream,
  UpstreamAddress,
} from './upstream/options.ts'
