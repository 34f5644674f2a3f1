import type { InputSchema } from '../../config/validation.ts'
import { schemaType } from '../../json-schema/to-type.ts'
import { type Parameter, parametersOf, type Route, type RouteTable, takesMethod } from '../../model/table.ts'
import { extensionsOf } from '../../model/variants.ts'
import type { Build } from '../../project/build.ts'

// TypeScript would end a string at these two.
export const quoteType = (value: unknown): string =>
  JSON.stringify(value).replace(/[\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16)}`)

/** The type of the export that a reference names. */
export function typeOfExport(reference: string, { references }: Build): string {
  const { file, name } = references.resolve(reference)
  const path = references.importPath(file).replace(/^(\..*)\.(m?)[jt]sx?$/, '$1.$2js')
  return `(typeof import(${quoteType(path)}))[${quoteType(name)}]`
}

const member = (name: string, type: string, optional: boolean): string =>
  `${quoteType(name)}${optional ? '?' : ''}: ${type}`

// An empty object type would take any value, and a wrong parameter with it.
const objectType = (members: string[], empty: string): string =>
  members.length ? `{ ${members.join('; ')} }` : empty

const typeOfValue = (value: unknown): string => (typeof value === 'object' ? 'unknown' : typeof value)

/** Each of a route's hosts may give a parameter another type. */
const namesakesOf = (parameter: Parameter, { hosts }: Route): Parameter[] =>
  parameter.inHost ? parametersOf(hosts).filter(({ name }) => name === parameter.name) : [parameter]

function paramsType(route: Route, optional: Set<Parameter>, build: Build): string {
  const defaults = new Map(Object.entries(route.options.defaults ?? {}))
  const members = route.parameters.map((parameter) => {
    const { name, rest } = parameter
    const types = new Set(
      namesakesOf(parameter, route).map(({ number, parse }) =>
        parse ? `ReturnType<${typeOfExport(parse, build)}>` : number ? 'number' : 'string',
      ),
    )
    // An empty rest before an extension is implied rather than captured, so no converter sees it.
    if (rest === '*' && parameter.parse && extensionsOf(route).length) types.add("''")
    const hasDefault = defaults.has(name)
    if (hasDefault && (optional.has(parameter) || rest)) types.add(typeOfValue(defaults.get(name)))
    defaults.delete(name)
    return member(name, [...types].join(' | '), optional.has(parameter) && !hasDefault)
  })
  for (const [name, value] of defaults) members.push(member(name, typeOfValue(value), false))
  for (const { name: own, segments = {}, separator } of route.parameters) {
    for (const name of Object.keys(segments)) if (name !== own) members.push(member(name, 'string', true))
    if (separator) members.push(member('_named', 'Record<string, string>', false))
  }
  const extensions = extensionsOf(route)
  if (extensions.length && !defaults.has('_ext'))
    members.push(member('_ext', extensions.map(quoteType).join(' | '), true))
  return objectType(members, 'Record<never, never>')
}

function linkType(route: Route, optional: Set<Parameter>, hasFilters: boolean): string {
  if (route.tokens.some((token) => token.regex)) return 'never'
  const members = route.parameters.map((parameter) => {
    const { name, spans, rest, min, inHost } = parameter
    const number = namesakesOf(parameter, route).every((each) => each.number)
    const type = number ? 'number' : spans ? 'string | readonly (string | number)[]' : 'string | number'
    const mayBeLeftOut =
      optional.has(parameter) || rest === '*' || !min || Object.hasOwn(route.options.defaults ?? {}, name)
    return member(
      name,
      type,
      mayBeLeftOut || Boolean(hasFilters || inHost || route.options.persist?.includes(name)),
    )
  })
  return objectType(members, 'Record<string, never>')
}

function inputType(schema: InputSchema, part: 'query' | 'body', build: Build): string {
  if (typeof schema === 'string')
    return `NonNullable<${typeOfExport(schema, build)}['~standard']['types']>['output']`
  return schemaType(schema, part, quoteType)
}

function routeEntry(route: Route, hasFilters: boolean, build: Build): string {
  const optional = new Set(parametersOf(route.tokens.filter((token) => token.optional || token.regex)))
  const members = [
    `params: ${paramsType(route, optional, build)}`,
    `link: ${linkType(route, optional, hasFilters)}`,
  ]
  for (const part of ['query', 'body'] as const) {
    const schema = route.options[part]
    const mayBeAbsent = part === 'body' && (takesMethod(route, 'GET') || takesMethod(route, 'HEAD'))
    if (schema) members.push(`${part}: ${inputType(schema, part, build)}${mayBeAbsent ? ' | undefined' : ''}`)
  }
  return `    ${quoteType(route.name)}: { ${members.join('; ')} }\n`
}

/** One flat entry per named route: nothing for the type checker to parse or recurse into. */
export function emitTypes({ routes, settings }: RouteTable, build: Build): string {
  const entries = routes
    .filter((route) => route.name !== undefined)
    .map((route) => routeEntry(route, Boolean(settings.urlFilters), build))
  return `// Written by \`turnout build\` from the routes config. Edits are lost.
import type { Match, MatchedRoute, MatchInit, Place, RouteName, Url, UrlOptions } from 'turnout'

declare module 'turnout' {
  interface Routes {
${entries.join('')}  }
}

declare const worker: {
  fetch(request: Request, env?: unknown, ctx?: unknown): Response | Promise<Response>
}
export default worker

/** The Durable Object that counts for quotas. The worker has it once a quota or the wrangler config needs it. */
export declare class TurnoutQuota {
  constructor(state: unknown, env?: unknown)
  fetch(request: Request): Promise<Response>
  alarm(): Promise<void>
}

/** The route and values for a request, by the worker's own matcher. Give a whole URL where hosts matter. */
export declare function match(method: string, path: string, init?: MatchInit): Match | undefined
export declare const url: Url
/** Forgets what is cached for a full URL, for every caller, in this Cloudflare location only. */
export declare function clearCache(url: string | URL): Promise<void>
/** The URL of what match() returned. */
export declare function reverse(matched: Match, options?: UrlOptions): string
/** Whether url() can make this URL; for a path, whether a route takes it. */
export declare function routeExists(to: RouteName | Place | (string & {}), params?: object): boolean
/** A path without the base path, repeated slashes or a trailing slash. */
export declare function normalize(to?: string | Place, params?: object): string
/** Reads [Plugin.][Prefix/]Controller::action. */
export declare function parseRoutePath(text: string): { plugin?: string; prefix?: string; controller: string; action: string }
/** Every route, in the order of declaration. */
export declare function routes(): (MatchedRoute & { methods: string[]; hosts: string[] })[]
`
}
