import type { AnyHandler, Listed } from './route-handler.ts'
import type { Reference } from './values.ts'

/** What a builder such as `respond()`, `redirect()` or `proxy()` returns. */
export interface BuiltTarget {
  kind: string
}

/** Beside a module's export, a reference may name a method (`'blog#Blog.view'`) or an action (`'Blog::view'`). */
export type Target<Code = AnyHandler> =
  | Code
  | readonly Listed<Code>[]
  | Reference
  | BuiltTarget
  | Destination
  | readonly [controller: string | NewableFunction, action: string]

/** A controller's action. What is left out comes from the `defaults` in force; the action's default is `index`. */
export interface Destination {
  /** The plugin's folder. `false` is none. Default: that of the `defaults` in force. */
  plugin?: string | false
  /** The prefix's folder. `false` is none. Default: that of the `defaults` in force. */
  prefix?: string | false
  /** The controller's name. Default: that of the `defaults` in force. */
  controller?: string
  /** The method or export. Default: `'index'`. */
  action?: string
}
