import type { Unchecked } from './handler.ts'
import type { Capture, HostCaptures, PathCaptures, Unread } from './pattern-types.ts'
import type { Flat } from './schema-types.ts'

/** What the type checker knows, at some place in a table, of the prefixes and options that shape `params`. */
export interface Surroundings<
  Path = unknown,
  Host = unknown,
  Syntax = unknown,
  Defaults = unknown,
  Parsed = unknown,
  Types = unknown,
  Extension = unknown,
> {
  path: Path
  host: Host
  syntax: Syntax
  /** This and the next two are unions of `[name, the type of its value]`. */
  defaults: Defaults
  parsed: Parsed
  types: Types
  extension: Extension
}

/** Around a table, and around a list that stands on its own. */
export type Outermost<Types = never> = Surroundings<never, never, 'native', never, never, Types, never>

/** An option that is left out is `never` while the checker is inferring, and undefined afterwards. */
type Nearest<Own, Outer, Read> = [Own] extends [undefined] ? Outer : Read

/** Merges pairs by name. `false` switches off all of them, or one. */
type Merged<Own, Outer, Pairs> = [Own] extends [undefined]
  ? Outer
  : [Own] extends [false]
    ? never
    : Exclude<Outer, [keyof Own, unknown]> | Pairs

type Widened<Value> = Value extends string
  ? string
  : Value extends number
    ? number
    : Value extends boolean
      ? boolean
      : Unchecked

type DefaultPairs<Own> = Own extends object
  ? { [Name in keyof Own]-?: [Name, Widened<Own[Name]>] }[keyof Own]
  : never

type Converted<Converter> = Converter extends (text: never) => infer Value
  ? unknown extends Value
    ? Unchecked
    : Value
  : Unchecked

type ParsedPairs<Own> = Own extends object
  ? { [Name in keyof Own]-?: Own[Name] extends false ? never : [Name, Converted<Own[Name]>] }[keyof Own]
  : never

/** The pairs of a table's own `types`. */
export type TypePairs<Own> = [Own] extends [undefined]
  ? never
  : {
      [Name in keyof Own]: [
        Name,
        'parse' extends keyof Own[Name]
          ? Converted<Own[Name]['parse']>
          : unknown extends Own[Name]
            ? Unchecked
            : string,
      ]
    }[keyof Own]

type Undotted<Extension> = Extension extends `.${infer Bare}` ? Bare : Extension

/** The surroundings within a pattern or prefix, and its options. `Other` is any option that names more values. */
export type Within<
  Outer,
  Pattern,
  Host = undefined,
  Syntax = undefined,
  Defaults = undefined,
  Parse = undefined,
  Extensions = undefined,
  Other = undefined,
> = ([Outer] extends [never] ? Outermost : Outer) extends infer Known extends Surroundings
  ? Surroundings<
      | Known['path']
      | (Pattern extends '' ? never : PathCaptures<Pattern, Nearest<Syntax, Known['syntax'], Syntax>>)
      | ([Other] extends [undefined | false] ? never : Unread),
      Nearest<Host, Known['host'], HostCaptures<Host>>,
      Nearest<Syntax, Known['syntax'], Syntax>,
      Merged<Defaults, Known['defaults'], DefaultPairs<Defaults>>,
      Merged<Parse, Known['parsed'], ParsedPairs<Parse>>,
      Known['types'],
      Nearest<
        Extensions,
        Known['extension'],
        Extensions extends readonly (infer Each)[] ? Undotted<Each> : never
      >
    >
  : never

type TextType =
  | 'string'
  | 'email'
  | 'uuid'
  | 'slug'
  | 'id'
  | 'alpha'
  | 'alnum'
  | 'lower'
  | 'upper'
  | 'digit'
  | 'xdigit'
  | 'odigit'
  | 'bit'
  | 'year'
  | 'month'
  | 'day'

type NameOf<Pair> = Pair extends [infer Name, unknown] ? Name : never

type Find<Pair, Name> = Pair extends [infer Key, infer Value] ? (Name extends Key ? Value : never) : never

type ValueOf<Each, At extends Surroundings> =
  Each extends Capture<infer Name, infer Type, infer Modifier>
    ?
        | (Name extends NameOf<At['parsed']>
            ?
                | Find<At['parsed'], Name>
                | ([Modifier, At['extension']] extends ['*', never]
                    ? never
                    : Modifier extends '*'
                      ? ''
                      : never)
            : Type extends NameOf<At['types']>
              ? Find<At['types'], Type>
              : Type extends 'int' | 'uint' | 'float'
                ? number
                : Type extends TextType
                  ? string
                  : Unchecked)
        | (Modifier extends '' ? never : Find<At['defaults'], Name>)
    : never

export type Captures<At extends Surroundings> = Extract<At['path'] | At['host'], Capture>

type Values<At extends Surroundings, All extends Capture, Defaulted> = Flat<
  {
    [Each in All as Each['modifier'] extends '?' ? Each['name'] & Defaulted : Each['name']]: ValueOf<Each, At>
  } & {
    [Each in All as Each['modifier'] extends '?' ? Exclude<Each['name'], Defaulted> : never]?: ValueOf<
      Each,
      At
    >
  } & {
    [Name in Exclude<Defaulted, All['name']> & string]: Find<At['defaults'], Name>
  } & ([At['extension']] extends [never]
      ? unknown
      : { _ext?: string extends At['extension'] ? Unchecked : At['extension'] })
>

/** Whether there may be values that the type checker cannot name. */
export type IsOpen<At extends Surroundings> = Unread extends At['path'] | At['host']
  ? true
  : string extends NameOf<At['defaults']>
    ? true
    : false

/** The `params` of a route. */
export type ParamsAt<At extends Surroundings> =
  IsOpen<At> extends true
    ? Values<At, Captures<At>, string extends NameOf<At['defaults']> ? never : NameOf<At['defaults']>> &
        Record<string, Unchecked>
    : Values<At, Captures<At>, NameOf<At['defaults']>>

type HonoSegment<Each> =
  Each extends Capture<infer Name, unknown, infer Modifier>
    ? `/:${Name}${Modifier & '?' extends never ? '' : '?'}`
    : never

/** The captures as Hono writes them, from which it types `c.req.param()`. */
export type HonoPathAt<At extends Surroundings> =
  IsOpen<At> extends true ? Unchecked : HonoSegment<Captures<At>> | '/'
