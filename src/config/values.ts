export type Json =
  string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json | undefined }

/**
 * Names code without importing it.
 *
 * `'users#show'` is the export `show` of `src/handlers/users.ts`, `'users'` is its default export,
 * and `'./lib/x.ts#y'` is relative to the config.
 */
export type Reference = string

export interface EnvValue {
  kind: 'env'
  name: string
  /** Set by the build for a template literal, whose `name` then lists its variables. */
  parts?: (string | EnvValue)[]
}

/** A value of the request. See `from`. */
export interface RequestValue {
  kind: 'from'
  source: 'param' | 'header' | 'query' | 'cookie' | 'claim' | 'cf' | 'address'
  name: string
}

/** What a header or a query key can be set to: text, `env()`, `from`, or a template literal with them. */
export type EditValue = string | EnvValue | RequestValue | { kind: 'joined'; parts: EditValue[] }

/**
 * Lets a value stand in a template literal. It leaves a mark there, from which the build takes it back.
 * The mark lies between two of the code points that Unicode sets aside for a program's own use.
 */
export const placeholder = <Value extends object>(value: Value): Value =>
  Object.defineProperty(value, 'toString', {
    value: () => `\ufdd0${encodeURIComponent(JSON.stringify(value))}\ufdd1`,
  })

/**
 * A variable, a secret or a Secrets Store binding of the worker, read on each request and never bundled.
 *
 * @example auth: { bearer: env('API_TOKEN') }
 * @example headers: { request: { set: { authorization: `Bearer ${env('KEY')}` } } }
 */
export const env = (name: string): EnvValue => placeholder({ kind: 'env', name })

const source =
  (source: RequestValue['source']) =>
  (name: string): RequestValue =>
    placeholder({ kind: 'from', source, name })

/**
 * The request's values, for header and query edits, alone or in a template literal.
 * Where one is absent, the header or key is removed.
 *
 * @example headers: { request: { set: { 'x-tenant': from.param('tenant'), 'x-user': `user-${from.claim('sub')}` } } }
 */
export const from = {
  /** A parameter of the route's path or host, or its default. */
  param: /* @__PURE__ */ source('param'),
  /** A request header, in any case. */
  header: /* @__PURE__ */ source('header'),
  /** The first value of a query key. */
  query: /* @__PURE__ */ source('query'),
  /** A cookie's value. */
  cookie: /* @__PURE__ */ source('cookie'),
  /** A claim of the identity, such as `'org.id'`, or its `subject`, `scheme` or `scopes`. */
  claim: /* @__PURE__ */ source('claim'),
  /** A field of `request.cf`, such as `'country'` or `'botManagement.score'`. */
  cf: /* @__PURE__ */ source('cf'),
  /** The client's IP address, as Cloudflare saw it. */
  address: /* @__PURE__ */ source('address')(''),
}

/** A number with a unit: `'250ms'`, `'5s'`, `'2m'`, `'1h'`, `'7d'`. A bare number is milliseconds, unless its option says seconds. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`

/** Bytes, or a number with a unit: `'64kb'`, `'1mb'`. A kilobyte is 1,024 bytes. */
export type Size = number | `${number}${'b' | 'kb' | 'mb' | 'gb' | 'B' | 'KB' | 'MB' | 'GB'}`
