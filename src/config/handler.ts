import type { Context, Input, Next } from 'hono'
import type { ContextProxy } from '../features/proxy/options.ts'
import type { Identity } from './identity.ts'
import type { ContextUrl } from './url.ts'

declare global {
  /** The worker's bindings, as `wrangler types` declares them. */
  interface Env {}
}

/** The route that a request matched. Its `pattern` is empty where none did. */
export interface MatchedRoute {
  name: string | undefined
  pattern: string
  meta: Record<string, unknown>
  /** `[Plugin.][Prefix/]Controller::action`, for a route to a controller. */
  destination?: string
}

export interface Match {
  route: MatchedRoute
  params: Record<string, unknown>
}

/** What `match()` needs beside a URL, where routes have conditions. */
export interface MatchInit {
  /** Cookies are read from the `cookie` header. Default: none. */
  headers?: Headers | Record<string, string>
  /** Stands for `request.cf`. Default: none. */
  cf?: object
}

/** What `c.var` holds. Add your middleware's variables by augmenting this interface. */
export interface Variables {
  route: MatchedRoute
  /** `url()`, aware of the current request. */
  url: ContextUrl
  /** Sends a request through the same table and its policies, without the network. */
  subrequest(input: string | URL | Request, init?: RequestInit): Promise<Response>
  /** Forgets what is cached for a URL or path, for every caller, in this Cloudflare location only. */
  clearCache(url: string | URL): Promise<void>
  /** Forwards the request, as `proxy()` does, to a destination chosen now. */
  proxy: ContextProxy
  /** Set on a route with `auth`. */
  identity?: Identity
  /** Set on a route with `requestId`. */
  requestId?: string
}

/** A value whose type the checker cannot know. It may be used as any type, so that no error is false. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would refuse code that is right
export type Unchecked = any

// Until the bindings are declared, any name may be read.
type Bindings = keyof Env extends never ? Record<string, Unchecked> : Env

/** One member per named route. `turnout build` fills it in `.turnout/worker.d.ts`. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be augmented
export interface Routes {}

export type RouteName = keyof Routes & string

/** With no name known, this is the advice that the type checker prints. */
export type NameOrAdvice = [RouteName] extends [never]
  ? 'the name of a route: run `turnout build` first, which writes the names to .turnout/worker.d.ts'
  : RouteName

/** Hono's context, with the worker's bindings and Turnout's variables. */
export type RouteContext<B extends object = Bindings> = Context<{ Bindings: B; Variables: Variables }>

interface AnyRoute {
  params: Record<string, Unchecked>
  query: Record<string, string>
  body: unknown
}

type Declared<Name, Key extends keyof AnyRoute> = Name extends RouteName
  ? Routes[Name] extends Record<Key, infer Type>
    ? Type
    : AnyRoute[Key]
  : AnyRoute[Key]

/** A handler's second argument. */
export interface HandlerInput<Name extends NameOrAdvice | RouteName | undefined = undefined> {
  /** Values by name. Unnamed captures are numbered from `'0'`. */
  params: Declared<Name, 'params'>
  /** Every captured value in path order. A bare `*` gives one per segment. */
  args: unknown[]
  /** Validated where the route has a schema. Otherwise the first value of each key. */
  query: Declared<Name, 'query'>
  /** Validated where the route has a schema. Otherwise undefined: read it from `c.req`. */
  body: Declared<Name, 'body'>
}

/** What `c.req.valid()` gives for each part of a request. */
export interface Valid<Query, Body, Path = Record<string, unknown>, Header = Record<string, unknown>> {
  out: { query: Query; json: Body; form: Body; param: Path; header: Header }
}

/** A route's context. `Path` types `c.req.param()`, and `Parts` types `c.req.valid()`. */
export type TypedContext<Path extends string, Parts extends Input, B extends object = Bindings> = Context<
  { Bindings: B; Variables: Variables },
  Path,
  Parts
>

/**
 * A returned `Response` is sent as it is, undefined is 204, and any other value is sent as JSON.
 * With `satisfies` in place of an annotation, the typed client knows what the handler returns.
 *
 * @example export const show = ((c, { params }) => ({ id: params.id })) satisfies Handler<'user'>
 */
export type Handler<
  Name extends NameOrAdvice | RouteName | undefined = undefined,
  B extends object = Bindings,
> = (
  c: TypedContext<Unchecked, Valid<Declared<Name, 'query'>, Declared<Name, 'body'>>, B>,
  input: HandlerInput<Name>,
) => unknown

/** Hono middleware that can read Turnout's variables. */
export type Middleware<B extends object = Bindings> = (
  c: RouteContext<B>,
  next: Next,
  // biome-ignore lint/suspicious/noConfusingVoidType: middleware that only awaits next() returns void
) => Response | Promise<Response | void>
