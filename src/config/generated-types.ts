import type { Context, Next, TypedResponse } from 'hono'
import type { ContentfulStatusCode, StatusCode } from 'hono/utils/http-status'
import type { JSONParsed } from 'hono/utils/types'
import type { HandlerInput, RouteName, TypedContext, Unchecked, Valid } from './handler.ts'
import type { RouteInput, TypedHandler } from './route-handler.ts'

// What the files in .turnout are written in terms of.

type After<Path, Prefix extends string> = Path extends `${Prefix}/${infer Rest}`
  ? `/${Rest}`
  : Path extends Prefix
    ? '/'
    : never

/** The paths after a prefix. Hono's client compares each path with every other, so a large table is taken in parts. */
export type Under<Paths, Prefix extends string> = '/' extends Prefix
  ? Paths
  : { [Path in keyof Paths as After<Path, Prefix>]: Paths[Path] }

/** One response of a route, as Hono's client reads it. */
export type Endpoint<Input, Output = unknown, Format = string, Status = StatusCode> = {
  input: Input
  output: Output
  outputFormat: Format
  status: Status
}

type StatusOf<Result> = Result extends { _status: infer Status } ? Status : never

/** `c.status()` may give data any status, but one that the handler names for another response is taken to mean that. */
type DataStatus<All> = 200 | Exclude<ContentfulStatusCode, StatusOf<All>>

type Sent<Input, Result, All = Result> = Result extends Response
  ? Result extends TypedResponse<infer Output, infer Status, infer Format>
    ? Endpoint<Input, Output, Format, Status>
    : Endpoint<Input>
  : Result extends void
    ? Endpoint<Input, null, 'body', 204>
    : Result extends string & { isEscaped: true }
      ? Endpoint<Input, string, 'text', DataStatus<All>>
      : { input: Input; output: JSONParsed<Result>; outputFormat: 'json'; status: DataStatus<All> }

type Results<Input, Result> = unknown extends Result
  ? Endpoint<Input>
  : [Result] extends [never]
    ? Endpoint<Input>
    : Sent<Input, Result>

type PartsOf<C> = C extends Context<Unchecked, Unchecked, infer Parts> ? Parts : unknown

type HonoResults<Input, C, Result> =
  PartsOf<C> extends { outputFormat: 'ws' }
    ? Endpoint<Input, unknown, 'ws'>
    : Results<Input, Exclude<Result, void>>

/** The responses of a handler, or of the last in a list. */
export type Answers<Handler, Input> = 0 extends 1 & Handler
  ? Endpoint<Input>
  : Handler extends (c: infer C, second: infer Second) => infer Result
    ? (unknown extends Second ? unknown : Second) extends Next
      ? HonoResults<Input, C, Awaited<Result>>
      : Results<Input, Awaited<Result>>
    : Handler extends readonly [...unknown[], infer Last]
      ? Answers<Last, Input>
      : Endpoint<Input>

type AsText<Value> = unknown extends Value
  ? string | number | boolean | string[]
  : Value extends string | undefined
    ? Value
    : Value extends readonly (infer Each)[]
      ? (Each | string)[] | string
      : Value extends number | boolean
        ? Value | `${Value}`
        : string

type Fields<Given> = {
  [Key in keyof Given]: AsText<Given[Key]> | (number extends Given[Key] ? string : never)
}

/** The client's `query`, for a schema that takes `Given`. */
export type Query<Given> = unknown extends Given
  ? { query?: Record<string, string | string[]> }
  : Record<never, never> extends Given
    ? { query?: Fields<Given> }
    : { query: Fields<Given> }

type Files<Value> = 0 extends 1 & Value
  ? never
  : Value extends readonly (infer Each)[]
    ? Extract<Each, Blob>
    : Extract<Value, Blob>

/** The client's body, for a schema that takes `Given`. Only a form can carry a file. */
export type Body<Given> = [{ [Key in keyof Given]-?: Files<Given[Key]> }[keyof Given] & Blob] extends [never]
  ? undefined extends Given
    ? { json?: Given }
    : { json: Given }
  : Given extends readonly unknown[] | string | number | boolean
    ? { json: Given }
    : {
        form: { [Key in keyof Given]: [Files<Given[Key]>] extends [never] ? AsText<Given[Key]> : Given[Key] }
      }

type HonoSegments<Params> = {
  [Name in keyof Params & string]-?: undefined extends Params[Name] ? `/:${Name}?` : `/:${Name}`
}[keyof Params & string]

/** Gives lifted code the types of the arguments that it had in the config. */
export type Inline<Params, Query, Body> = (
  c: TypedContext<HonoSegments<Params> | '/', Valid<Query, Body>>,
  input: RouteInput<Params, Query, Body>,
) => unknown

/** True, unless the handler was written for a named route and needs what this route lacks. */
export type Fits<Handler, Params, Query, Body, Otherwise> = Handler extends (
  c: never,
  input: infer Input,
) => void
  ? unknown extends Input
    ? true
    : Input extends HandlerInput<infer Name>
      ? [Name] extends [RouteName]
        ? Handler extends TypedHandler<Params, Query, Body>
          ? true
          : Otherwise
        : true
      : true
  : true

export type Assert<Verdict extends true> = Verdict
