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
