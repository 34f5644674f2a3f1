/** What a table may need from the runtime. The build sets each to a constant, so unused branches vanish. */
export const NO_USES = {
  /** A typed or constrained parameter. */
  checks: false,
  /** A mixed segment, a rest before the end, or a regular expression. */
  splits: false,
  /** A test that runs on the linear-time engine in program.ts. */
  programs: false,
  rests: false,
  hosts: false,
  /** A route with a name. */
  names: false,
  /** A route with `when`. */
  conditions: false,
  /** A literal with a character that would be read as an operation. */
  oddLiterals: false,
  /** A literal outside ASCII. */
  wideLiterals: false,
  /** Numbers, converters or a bare `*`: anything but one string per capture. */
  conversions: false,
  /** Middleware or a policy. */
  policies: false,
  /** A policy of the target phase. */
  targetPhase: false,
  /** A policy that reports what became of a request. */
  outcomes: false,
  /** A route whose pattern is read back from the table instead of being stored. */
  impliedPatterns: false,
  /** A target that needs values as the client encoded them. */
  rawValues: false,
  /** Retries, a deadline, a breaker, or an upstream with several servers. */
  failover: false,
  /** A feature that holds a request's body in memory until the response. */
  heldBodies: false,
  /** An upstream with a `service`, or `c.var.proxy`. */
  fetchers: false,
  /** An upstream with `headers`, or `c.var.proxy`. */
  upstreamHeaders: false,
  /** An upstream with `query`. */
  upstreamQueries: false,
  /** An upstream with `cookies: 'map'`. */
  cookieMapping: false,
  followRedirects: false,
  /** A route that answers CORS preflights. */
  preflight: false,
  /** A route with a cache. */
  cache: false,
  /** An `env()` value, or `c.var.proxy`. */
  envValues: false,
  /** A token that may be in a cookie. */
  cookieTokens: false,
  /** A schema for a path, a query or headers. */
  parameterSchemas: false,
  /** A header or query edit with a `from` value, or `c.var.proxy`. */
  requestValues: false,
  /** Context variables beside `route`. */
  variables: false,
  /** A route to a controller's action. */
  destinations: false,
  /** `key:value` segments, or segments named by position. */
  namedSegments: false,
  /** A target that hands its request to another route. */
  rewrites: false,
  /** Routes that are matched outside the table's trie, as the rules of a `redirects()` file are. */
  secondMatcher: false,
  /** A `notFound` or `methodNotAllowed` whose requests meet other policies than the gateway's own errors do. */
  unmatchedTargets: false,
  pathInQuery: false,
  onError: false,
  /** A route that sends the body of a thrown response. */
  errorBodies: false,
  /** A module of the project's with a top-level `await`. */
  slowModules: false,
  /** A handler that may be a list, call `next` or return JSX. */
  honoHandlers: false,
  /** Naming each request's span. */
  tracing: false,
  ignoreCase: false,
  mergeSlashes: false,
  strictSlash: false,
  redirectSlash: false,
}

export type Uses = typeof NO_USES

declare global {
  const USES: Uses
}
