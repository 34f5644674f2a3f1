import type { Target } from '../../config/targets.ts'
import type { Size } from '../../config/values.ts'

export interface FirstOfOptions {
  /** The statuses that pass a request on to the next target, beside a failure. Default: `[404]`. */
  on?: number[]
  /** Methods that may go to a second target beside the idempotent ones. Default: those of `retries`. */
  methods?: string[]
  /** A request with a larger body goes to the first target alone. Default: that of `retries`, or `'1mb'`. */
  buffer?: Size
}

export interface FirstOfTarget<Part = Target> {
  kind: 'firstOf'
  targets: readonly Part[]
  options?: FirstOfOptions
}

/**
 * Tries targets in turn. The first answer that neither fails nor has one of the statuses in `on` is sent, or else the last.
 *
 * @example get('/{page*}', firstOf([proxy('new'), proxy('old'), respond('Not here', { status: 404 })]))
 */
export const firstOf = (targets: readonly Target[], options?: FirstOfOptions): FirstOfTarget => ({
  kind: 'firstOf',
  targets,
  options,
})
