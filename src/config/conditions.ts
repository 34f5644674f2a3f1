/** Text that must be equal, a list of which any will do, an expression to find in the value, `true` for present or `false` for absent. */
export type Expected = string | number | readonly (string | number)[] | RegExp | boolean

/**
 * What a request must have for a route to take it. All must hold, those of enclosing groups too.
 *
 * @example when: { header: { accept: /text\/markdown/ }, cookie: { beta: '1' } }
 */
export interface Conditions {
  /** By name, in any case. */
  header?: Record<string, Expected>
  /** By name. Values are percent-decoded. */
  cookie?: Record<string, Expected>
  /** By key. A repeated key counts by its first value. */
  query?: Record<string, Expected>
  /** By field of `request.cf`, such as `country` or `botManagement.verifiedBot`. Values are compared as text. */
  cf?: Record<string, Expected>
  /** The scheme of the request's URL. */
  scheme?: 'http' | 'https' | readonly ('http' | 'https')[] | RegExp
  /** The port of the request's URL, or else its scheme's. */
  port?: Exclude<Expected, boolean>
}
