import type { Middleware } from './handler.ts'
import type { InputSchema } from './validation.ts'
import type { Reference } from './values.ts'

/** A function or class, imported or written in place. The build moves it into the worker. */
export type Code = CallableFunction | NewableFunction

/** Hono middleware, or a reference to some. */
export type Use = Reference | Middleware | CallableFunction

/** Turns a parameter's text into the value that handlers get. It may throw an `HTTPException`. */
export type Converter = (text: string) => unknown

/** A Standard Schema (zod, valibot, …), a reference to one, or a JSON Schema. */
export type Schema = InputSchema | { readonly '~standard': unknown }

/** A module, as `import * as users` gives it. */
export type Namespace = { readonly [name: string]: unknown }

/** A Hono app, or anything else that answers requests. */
export type Mountable = CallableFunction | { fetch: CallableFunction }
