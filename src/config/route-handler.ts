import type { Input, Next } from 'hono'
import type { TypedContext, Unchecked, Valid } from './handler.ts'

/** A handler's second argument, typed from its route. */
export interface RouteInput<Params, Query, Body> {
  /** Values by name. Unnamed captures are numbered from `'0'`. */
  params: Params
  /** Every captured value in path order. A bare `*` gives one per segment. */
  args: unknown[]
  /** Validated where the route has a schema. Otherwise the first value of each key. */
  query: Query
  /** Validated where the route has a schema. Otherwise undefined: read it from `c.req`. */
  body: Body
}

/** A function that calls its second argument gets Hono's `next` there. */
interface InputOrNext<Params, Query, Body> extends RouteInput<Params, Query, Body>, Next {}

/** Gives a handler that is written in place the types of its arguments. */
export type WrittenHandler<Params, Query, Body, Path extends string, Parts extends Input> = (
  c: TypedContext<Path, Parts>,
  input: InputOrNext<Params, Query, Body>,
) => unknown

/**
 * Takes a handler that has its own types, if the route has the values that it needs. Its context may have any
 * bindings and variables, and it need not know of the query's schema.
 * The unlike second signature keeps this type out of the inference of arguments, which a union would otherwise lose.
 */
export interface TypedHandler<Params, Query, Body> {
  (c: never, input: InputOrNext<Params, Query & Record<string, string>, Body>): unknown
  <_>(c: never, input: InputOrNext<Params, Query & Record<string, string>, Body>): unknown
}

/** A handler where nothing is known of the route. */
export type AnyHandler =
  | WrittenHandler<
      Record<string, Unchecked>,
      Record<string, string>,
      unknown,
      Unchecked,
      Valid<Record<string, string>, unknown>
    >
  | TypedHandler<Unchecked, Unchecked, Unchecked>

/**
 * A handler in a list. Inference reads only a last signature, so this one keeps `createHandlers()` from taking the
 * route's variables in place of its factory's.
 */
export type Listed<Handler> = Handler & ((c: never, input: never) => unknown)
