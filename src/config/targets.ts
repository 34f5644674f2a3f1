import type { Destination } from '../features/controllers/options.ts'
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
