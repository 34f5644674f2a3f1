import type { Duration, EnvValue } from './values.ts'

export interface CorsOptions {
  /** `'*'`, or origins such as `https://app.example.com` and `https://*.example.com`. `env()` may hold a comma-separated list. */
  origin: string | EnvValue | (string | EnvValue)[]
  credentials?: boolean
  /** Default: the methods that the table routes for the path. */
  allowMethods?: string[]
  /** Default: those that the preflight asks for. */
  allowHeaders?: string[]
  exposeHeaders?: string[]
  /** Seconds, or a duration such as `'1h'`. */
  maxAge?: Duration
}
