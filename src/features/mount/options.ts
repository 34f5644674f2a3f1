import type { Mountable } from '../../config/code.ts'
import type { RouteOptions } from '../../config/options.ts'
import type { Entry } from '../../config/routes.ts'
import { here } from '../../config/source.ts'
import type { Reference } from '../../config/values.ts'

export interface MountOptions extends RouteOptions {
  /** Whether the app sees paths without the prefix. Default: `true`. */
  stripPrefix?: boolean
}

export interface MountEntry extends Entry {
  kind: 'mount'
  prefix: string
  reference: Reference
  options?: MountOptions
}

/**
 * Hands everything under a prefix to a Hono app or fetch handler, behind the table's policies.
 * More specific routes still win, so they can be moved out one at a time.
 *
 * @example mount('/legacy', app)
 */
export const mount = (
  prefix: string,
  reference: Reference | Mountable,
  options?: MountOptions,
): MountEntry => ({
  kind: 'mount',
  prefix,
  reference: reference as Reference,
  options,
  source: here(),
})
