/** Text that must be equal, a list of which any will do, an expression to find in the value, `true` for present or `false` for absent. */
export type Expected = string | number | readonly (string | number)[] | RegExp | boolean

/**
 * What a request must have for a route to take it. All must hold, those of enclosing groups too.
 *
 * @example when: { header: { accept: /text\/markdown/ }, cookie: { beta: '1' } }
 */
export interface Conditions {
  /** Headers by name, in any case. Default: any. */
  header?: Record<string, Expected>
  /** Cookies by name. Values are percent-decoded. Default: any. */
  cookie?: Record<string, Expected>
  /** Query values by key. A repeated key counts by its first value. Default: any. */
  query?: Record<string, Expected>
  /** Fields of `request.cf`, such as `country` or `botManagement.verifiedBot`, compared as text. Default: any. */
  cf?: Record<string, Expected>
  /** The scheme of the request's URL. Default: any. */
  scheme?: 'http' | 'https' | readonly ('http' | 'https')[] | RegExp
  /** The port of the request's URL, or else its scheme's. Default: any. */
  port?: Exclude<Expected, boolean>
}
