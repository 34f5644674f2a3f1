/** What a table may need from the runtime. The build sets each to a constant, so unused branches vanish. */
export interface Uses {
  /** A typed or constrained parameter. */
  checks: boolean
  /** A mixed segment, a rest before the end, or a regular expression. */
  splits: boolean
  /** A test that runs on the linear-time engine in program.ts. */
  programs: boolean
  rests: boolean
  hosts: boolean
  /** A route with a name. */
  names: boolean
  /** A route with `when`. */
  conditions: boolean
  /** A literal with a character that would be taken for an operation. */
  oddLiterals: boolean
  /** A literal outside ASCII. */
  wideLiterals: boolean
  /** Numbers, converters or a bare `*`: anything but one string per capture. */
  conversions: boolean
  /** Middleware or a policy. */
  policies: boolean
  /** A route whose pattern is read back from the table instead of being stored. */
  impliedPatterns: boolean
  /** A target that needs values as the client encoded them. */
  rawValues: boolean
  /** An upstream with `headers`, or `c.var.proxy`. */
  upstreamHeaders: boolean
  /** An upstream with `query`. */
  upstreamQueries: boolean
  /** An upstream with `cookies: 'map'`. */
  cookieMapping: boolean
  followRedirects: boolean
  /** A route that answers CORS preflights. */
  preflight: boolean
  /** A route with a cache. */
  cache: boolean
  /** A header or query edit with a `from` value. */
  requestValues: boolean
  /** Context variables beside `route`. */
  variables: boolean
  /** A route to a controller's action. */
  destinations: boolean
  /** `key:value` segments, or segments named by position. */
  namedSegments: boolean
  /** A target that hands its request to another route. */
  rewrites: boolean
  /** A `redirects()` file. */
  redirectFiles: boolean
  pathInQuery: boolean
  onError: boolean
  /** A module of the project's with a top-level `await`. */
  slowModules: boolean
  /** A handler that may be a list, call `next` or return JSX. */
  honoHandlers: boolean
  /** Naming each request's span. */
  tracing: boolean
  ignoreCase: boolean
  mergeSlashes: boolean
  strictSlash: boolean
  redirectSlash: boolean
}

declare global {
  const USES: Uses
}
