import type { Code, Namespace } from './code.ts'
import type { GroupOptions } from './options.ts'
import type { Entry } from './routes.ts'
import { here } from './source.ts'
import type { EnvValue, Json, Reference } from './values.ts'

/** A controller's action. What is left out comes from the `defaults` in force; the action's default is `index`. */
export interface Destination {
  plugin?: string | false
  prefix?: string | false
  controller?: string
  action?: string
}

export interface RefValue {
  kind: 'ref'
  reference: Reference
}

/**
 * Names an export where a plain string would be taken as text.
 *
 * @example dependencies: [ref('./src/mailer.ts#mailer'), env('DB'), 'plain text']
 */
export const ref = (reference: Reference | object): RefValue => ({
  kind: 'ref',
  reference: reference as Reference,
})

export interface ControllerDefaults {
  /** Passed to a controller's constructor after the context. */
  dependencies?: (Json | EnvValue | RefValue | object)[] | false
  /** How a method's arguments take the path's values. Default: `'name'`, or `'position'` in Tessera's syntax. */
  bind?: 'name' | 'position' | false
  /** A class whose methods the routes name, as in `get('/', 'index')`. */
  controller?: Reference | Code | Namespace | false
  /** `false` gives a method one route for each leading run of its parameters. Default: true. */
  smartAutoRouting?: boolean
  /** Puts a method's required text, number and boolean parameters in its automatic route's path. */
  primitivesInPath?: boolean
}

export interface ControllerOptions extends GroupOptions {
  /** The prefix; `''` for the root. Default: the class's name in lower case. */
  path?: string
  /** Keeps `auth` for the protected methods alone. */
  openPublic?: boolean
}

export interface ControllerEntry extends Entry {
  kind: 'controller'
  reference: Reference
  options?: ControllerOptions
}

/**
 * Routes every method of the class that a module exports, by its name and its `@url` lines.
 *
 * @example controller('api', { path: 'v1' })
 */
export const controller = (
  reference: Reference | Code | Namespace,
  options?: ControllerOptions,
): ControllerEntry => ({
  kind: 'controller',
  reference: reference as Reference,
  options,
  source: here(),
})

export interface FallbacksOptions extends GroupOptions {
  /** Controllers to leave out. */
  except?: string[]
}

export interface FallbacksEntry extends Entry {
  kind: 'fallbacks'
  options?: FallbacksOptions
}

/** `/{controller}` and `/{controller}/{action}/*`, for the public methods of the controller classes that exist. */
export const fallbacks = (options?: FallbacksOptions): FallbacksEntry => ({
  kind: 'fallbacks',
  options,
  source: here(),
})
