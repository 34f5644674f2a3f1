// Reads a pattern's text as pattern/native.ts and pattern/syntaxes/hono.ts do, but in the type checker.

/** A parameter. Patterns give a union of these, so that routes with the same parameters share all their types. */
export interface Capture<Name extends string = string, Type = unknown, Modifier = unknown> {
  name: Name
  type: Type
  modifier: Modifier
}

/** Stands among the captures where there may be others, which the type checker cannot name. */
export type Unread = 'unread'

type Modifier = '?' | '*' | '+'

type Characters<Text, Found = never> = Text extends `${infer First}${infer Rest}`
  ? Characters<Rest, Found | First>
  : Found

type EndOfName = Characters<' !"#$%&\'()*+,-./:;<=>?@[\\]^`{|}~'>

type ModifierOf<Text> = Text extends `${string}?`
  ? '?'
  : Text extends `${string}*`
    ? '*'
    : Text extends `${string}+`
      ? '+'
      : ''

type Bare<Text extends string> = Text extends `${infer Start}(${string}`
  ? Start
  : Text extends `${infer Start}${Exclude<ModifierOf<Text>, ''>}`
    ? Start
    : Text

type Braced<Inside extends string> = Inside extends `${string}${'[' | '\\' | '.' | '|'}${string}`
  ? Unread
  : Inside extends `${infer Name}:${infer Type}`
    ? Capture<Bare<Name>, Bare<Type>, ModifierOf<Name> extends '' ? ModifierOf<Type> : ModifierOf<Name>>
    : Capture<Bare<Inside>, 'string', ModifierOf<Inside>>

type AllBraced<Text, Found = never> = Text extends `${string}{${infer Inside}}${infer Rest}`
  ? AllBraced<Rest, Found | Braced<Inside>>
  : Found

// In Hono's syntax, `:user-id` is one name.
type Colon<Text, Name extends string = ''> = Text extends `${infer First}${infer Rest}`
  ? First extends EndOfName
    ? Capture<Name, 'string', Text extends Modifier ? Text : ''> | (First extends '-' ? Unread : never)
    : Colon<Rest, `${Name}${First}`>
  : Capture<Name, 'string', ''>

type HonoColon<Text extends string> = Text extends `${infer Name}{${string}`
  ?
      | Capture<Name, 'string', Text extends `${string}}?` ? '?' : ''>
      | (Text extends `${string}}${'' | '?'}` ? never : Unread)
  : Capture<Bare<Text>, 'string', ModifierOf<Text>>

/** The text of each segment that starts with a colon. */
type ColonSegments<Text, Found = never> = Text extends `${string}/:${infer Rest}`
  ? Rest extends `${infer Segment}/${infer Later}`
    ? ColonSegments<`/${Later}`, Found | Segment>
    : Found | Rest
  : Found

/** A list on its own cannot know the table's syntax, but these give another one away. */
type OfOtherSyntaxes = '/$' | '/(' | '/^' | '*/' | '**'

type Native<Text extends string> =
  | AllBraced<Text>
  | (Text extends `${string}/:${string}` ? Colon<ColonSegments<Text>> : never)
  | (Text extends `${string}/*` ? Capture<'0', 'string', '*'> : never)
  | (Text extends `${string}${OfOtherSyntaxes}${string}` ? Unread : never)

type Hono<Text extends string> =
  HonoColon<ColonSegments<Text>> | (Text extends `${string}*${string}` ? Unread : never)

/** `Unread` for `string`, or a template with a hole in it. */
type Holes<Text extends string> = Record<never, never> extends Record<Text, true> ? Unread : never

/** The captures of a path's pattern. */
export type PathCaptures<Pattern, Syntax> = Pattern extends string
  ? [Syntax] extends ['native' | false]
    ? Native<`/${Pattern}`> | Holes<Pattern>
    : [Syntax] extends ['hono']
      ? Hono<`/${Pattern}`> | Holes<Pattern>
      : Unread
  : Unread

/** The captures of a host's pattern, or of a list of them. */
export type HostCaptures<Host> = Host extends string
  ? AllBraced<Host> | Holes<Host>
  : Host extends readonly (infer Each)[]
    ? HostCaptures<Each>
    : never
