import type { GroupOptions } from '../../config/options.ts'
import type { Entry } from '../../config/routes.ts'
import { here } from '../../config/source.ts'

/** The options of all of a file's rules, such as `host` or `auth: false`. */
export interface RedirectsOptions extends GroupOptions {
  /** The higher settles a tie between a rule and a route. Default: 0. */
  priority?: number
}

export interface RedirectsEntry extends Entry {
  kind: 'redirects'
  file: string
  options?: RedirectsOptions
}

/**
 * The rules of a Cloudflare `_redirects` file, of any length. The path is relative to the config.
 * The first rule that fits a request answers it, unless a route is at least as specific.
 *
 * @example defineRoutes([redirects('./_redirects'), all('/*', proxy('site'))])
 */
export const redirects = (file: string, options?: RedirectsOptions): RedirectsEntry => ({
  kind: 'redirects',
  file,
  options,
  source: here(),
})
