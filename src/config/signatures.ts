import type { Converter, Schema } from './code.ts'
import type { Unchecked, Valid } from './handler.ts'
import type { GroupOptions, RouteOptions, TableOptions, TypeDefinition } from './options.ts'
import type { TypedHandler, WrittenHandler } from './route-handler.ts'
import type { Entry, GroupEntry, RouteEntry, TableEntry } from './routes.ts'
import type { Validated } from './schema-types.ts'
import type {
  Captures,
  HonoPathAt,
  IsOpen,
  Outermost,
  ParamsAt,
  Surroundings,
  TypePairs,
  Within,
} from './surroundings.ts'
import type { Target } from './targets.ts'
import type { Reference } from './values.ts'

// Types flow only from a group to its entries: a builder infers its surroundings from the type that its list expects.
// So all entries of a list have one type, and a table's cost is linear in its length.

/** Carries surroundings for inference. It has no members, so an entry may be put anywhere. */
// biome-ignore lint/suspicious/noEmptyInterface: inference reads the type argument of an interface, but not of an alias
interface Mark<_At> {}

/** `Given` are the captures around it, which must include those that an `Entries<prefix>` counts on. */
interface EntryAt<At, Given = never> extends Entry {
  readonly '~at'?: Mark<At>
  readonly '~prefix'?: Given
}

type List<Each> = readonly (Each | List<Each> | false | null | undefined)[]

// With no captures, `undefined` is used to avoid `never`, to which not even an unchecked type is assignable.
export type EntriesAt<At extends Surroundings> = List<
  EntryAt<At, IsOpen<At> extends true ? Unchecked : Captures<At> | undefined>
>

/**
 * An entry is no function. But the checker puts off a generic call that returns one until it has read the rest of the
 * enclosing call, which is how the options of a table reach the routes that are written beside them.
 */
interface Placed<At> extends EntryAt<At> {
  (this: never, notCallable: never): never
}

export interface PlacedRoute<At> extends Placed<At>, RouteEntry {
  kind: 'route'
}

export interface PlacedGroup<At> extends Placed<At>, GroupEntry {
  kind: 'group'
}

type Option<Name extends keyof RouteOptions> = RouteOptions[Name]
type Hosts = Option<'host'> | readonly string[]
type Suffixes = Option<'extensions'> | readonly string[]

/**
 * The options that shape `params`. Each is inferred apart, since one function with untyped arguments would hide a
 * whole object. For the same reason the names in `parse` are inferred apart from its functions.
 */
interface Shaping<Host, Syntax, Defaults, Parse, Parsed extends string, Extensions, Named> {
  host?: Host
  syntax?: Syntax
  defaults?: Defaults
  parse?: Parse | Record<Parsed, Reference | Converter | false>
  extensions?: Extensions
  namedSegments?: Named
}

/** An option that maps names to code, or its names alone where the code could not be inferred. */
type OrNames<Own, Names extends string, Value> = [Names] extends [never]
  ? Own
  : [Own] extends [undefined]
    ? Record<Names, Value>
    : Own

type Shaped<Options> = Omit<Options, 'host' | 'extensions'>

interface Checking<Query, Body, Path, Header, Positions> {
  query?: Query
  body?: Body
  validate?: { path?: Path; header?: Header }
  params?: Positions
}

type HandlerWith<At extends Surroundings, Query, Body, Path, Header> =
  | WrittenHandler<ParamsAt<At>, Query, Body, HonoPathAt<At>, Valid<Query, Body, Path, Header>>
  | TypedHandler<IsOpen<At> extends true ? Unchecked : ParamsAt<At>, Query, Body>

/** A GET or HEAD request has no body. */
type Absent<Method> = Method extends string
  ? Uppercase<Method> extends 'GET' | 'HEAD' | '*'
    ? undefined
    : never
  : never

type TargetAt<At extends Surroundings, Method, Query, Body, Path, Header> = Target<
  HandlerWith<
    At,
    Validated<Query, Record<string, string>>,
    Validated<Body, unknown> | Absent<Method>,
    Validated<Path, Record<string, unknown>>,
    Validated<Header, Record<string, unknown>>
  >
>

/** The type of `get()` and its like. */
export type MethodBuilder<Method> = <
  Pattern extends string | RegExp,
  Outer = Outermost,
  const Query extends Schema | undefined = undefined,
  const Body extends Schema | undefined = undefined,
  const Path extends Schema | undefined = undefined,
  const Header extends Schema | undefined = undefined,
  const Host extends Hosts = undefined,
  const Syntax extends Option<'syntax'> = undefined,
  Defaults extends Option<'defaults'> = undefined,
  Parse extends Option<'parse'> = undefined,
  Parsed extends string = never,
  const Extensions extends Suffixes = undefined,
  Named extends Option<'namedSegments'> = undefined,
  Positions extends Option<'params'> = undefined,
>(
  pattern: Pattern,
  target: NoInfer<
    TargetAt<
      Within<
        Outer,
        Pattern,
        Host,
        Syntax,
        Defaults,
        OrNames<Parse, Parsed, Reference>,
        Extensions,
        Named | Positions
      >,
      Method,
      Query,
      Body,
      Path,
      Header
    >
  >,
  options?: Shaped<RouteOptions> &
    Shaping<Host, Syntax, Defaults, Parse, Parsed, Extensions, Named> &
    Checking<Query, Body, Path, Header, Positions>,
) => PlacedRoute<Outer>

/** The type of `route()`. */
export type RouteBuilder = <
  Method extends string,
  Pattern extends string | RegExp,
  Outer = Outermost,
  const Query extends Schema | undefined = undefined,
  const Body extends Schema | undefined = undefined,
  const Path extends Schema | undefined = undefined,
  const Header extends Schema | undefined = undefined,
  const Host extends Hosts = undefined,
  const Syntax extends Option<'syntax'> = undefined,
  Defaults extends Option<'defaults'> = undefined,
  Parse extends Option<'parse'> = undefined,
  Parsed extends string = never,
  const Extensions extends Suffixes = undefined,
  Named extends Option<'namedSegments'> = undefined,
  Positions extends Option<'params'> = undefined,
>(
  methods: Method | readonly Method[],
  pattern: Pattern,
  target: NoInfer<
    TargetAt<
      Within<
        Outer,
        Pattern,
        Host,
        Syntax,
        Defaults,
        OrNames<Parse, Parsed, Reference>,
        Extensions,
        Named | Positions
      >,
      Method,
      Query,
      Body,
      Path,
      Header
    >
  >,
  options?: Shaped<RouteOptions> &
    Shaping<Host, Syntax, Defaults, Parse, Parsed, Extensions, Named> &
    Checking<Query, Body, Path, Header, Positions>,
) => PlacedRoute<Outer>

/** The type of `group()`. */
export interface GroupBuilder {
  <Prefix extends string, Outer = Outermost>(
    prefix: Prefix,
    routes: EntriesAt<Within<Outer, Prefix>>,
  ): PlacedGroup<Outer>
  <
    Prefix extends string,
    Outer = Outermost,
    const Host extends Hosts = undefined,
    const Syntax extends Option<'syntax'> = undefined,
    Defaults extends Option<'defaults'> = undefined,
    Parse extends Option<'parse'> = undefined,
    Parsed extends string = never,
    const Extensions extends Suffixes = undefined,
    Named extends Option<'namedSegments'> = undefined,
  >(
    prefix: Prefix,
    options:
      | (Shaped<GroupOptions> & Shaping<Host, Syntax, Defaults, Parse, Parsed, Extensions, Named>)
      | undefined,
    routes: EntriesAt<
      Within<Outer, Prefix, Host, Syntax, Defaults, OrNames<Parse, Parsed, Reference>, Extensions, Named>
    >,
  ): PlacedGroup<Outer>
}

/** The type of `defineRoutes()`. */
export type DefineRoutes = <
  const Host extends Hosts = undefined,
  const Syntax extends Option<'syntax'> = undefined,
  Defaults extends Option<'defaults'> = undefined,
  Parse extends Option<'parse'> = undefined,
  Parsed extends string = never,
  const Extensions extends Suffixes = undefined,
  Named extends Option<'namedSegments'> = undefined,
  Types extends Record<string, TypeDefinition> | undefined = undefined,
  TypeNames extends string = never,
>(
  config:
    | (Shaped<TableOptions> &
        Shaping<Host, Syntax, Defaults, Parse, Parsed, Extensions, Named> & {
          types?: Types | Record<TypeNames, TypeDefinition>
          routes: EntriesAt<
            Within<
              Outermost<TypePairs<OrNames<Types, TypeNames, unknown>>>,
              '',
              Host,
              Syntax,
              Defaults,
              OrNames<Parse, Parsed, Reference>,
              Extensions,
              Named
            >
          >
        })
    | EntriesAt<Outermost>,
) => TableEntry
