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
}

/**
 * A variable or secret of the worker, read on each request and never bundled.
 *
 * @example auth: { bearer: env('API_TOKEN') }
 */
export const env = (name: string): EnvValue => ({ kind: 'env', name })

/** Milliseconds, or a number with a unit: `'250ms'`, `'5s'`, `'2m'`, `'1h'`, `'7d'`. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`

/** Bytes, or a number with a unit: `'64kb'`, `'1mb'`. A kilobyte is 1,024 bytes. */
export type Size = number | `${number}${'b' | 'kb' | 'mb' | 'gb' | 'B' | 'KB' | 'MB' | 'GB'}`
