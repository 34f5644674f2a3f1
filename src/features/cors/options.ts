import type { Duration, EnvValue } from '../../config/values.ts'

/** @example cors: { origin: ['https://app.example.com', 'http://localhost:*'], credentials: true } */
export interface CorsOptions {
  /**
   * `'*'`, or origins such as `https://app.example.com`, `https://*.example.com` and `http://localhost:*`.
   * An `env()` may hold a list, in JSON or with commas.
   */
  origin: string | EnvValue | (string | EnvValue)[]
  /** Lets browsers send cookies. It cannot go with the origin `'*'`. Default: `false`. */
  credentials?: boolean
  /**
   * The methods that a preflight allows. `'*'` in it means any.
   * Default: the methods that the table routes for the path.
   */
  allowMethods?: string[]
  /**
   * The request headers that a preflight allows. `'*'` in it means any.
   * Default: those that the preflight asks for.
   */
  allowHeaders?: string[]
  /** Response headers that scripts may read. `'*'` in it means all. Default: those that browsers always show. */
  exposeHeaders?: string[]
  /**
   * For how long a browser may keep a preflight's answer: seconds, or a duration such as `'1h'`.
   * Default: the browser's choice.
   */
  maxAge?: Duration
}
