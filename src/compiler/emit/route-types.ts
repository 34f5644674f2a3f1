import type { InputSchema } from '../../config/validation.ts'
import { schemaType } from '../../json-schema/to-type.ts'
import { acceptsMethod, type Parameter, parametersOf, type Route } from '../../model/table.ts'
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

export const member = (name: string, type: string, optional: boolean): string =>
  `${quoteType(name)}${optional ? '?' : ''}: ${type}`

// An empty object type would take any value, and a wrong parameter with it.
export const objectType = (members: string[], empty: string): string =>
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

/** The type of a schema's input or output. */
export function typeOfSchema(
  schema: InputSchema,
  part: 'query' | 'body',
  side: 'input' | 'output',
  build: Build,
): string {
  if (typeof schema === 'string')
    return `NonNullable<${typeOfExport(schema, build)}['~standard']['types']>['${side}']`
  return schemaType(schema, part, quoteType, side)
}

const optionalIn = ({ tokens }: Route): Set<Parameter> =>
  new Set(parametersOf(tokens.filter((token) => token.optional || token.regex)))

/** The types of what a route gives its handler. A part without a schema is left out. */
function inputTypes(route: Route, build: Build): { params: string; query?: string; body?: string } {
  const { query, body } = route.options
  const absent = acceptsMethod(route, 'GET') || acceptsMethod(route, 'HEAD') ? ' | undefined' : ''
  return {
    params: paramsType(route, optionalIn(route), build),
    ...(query && { query: typeOfSchema(query, 'query', 'output', build) }),
    ...(body && { body: typeOfSchema(body, 'body', 'output', build) + absent }),
  }
}

/** The types of a handler's input as type arguments, for a handler that may be on any of these routes. */
export function inputArguments(routes: Route[], build: Build): string {
  const all = routes.map((route) => ({
    query: 'Record<string, string>',
    body: 'unknown',
    ...inputTypes(route, build),
  }))
  return (['params', 'query', 'body'] as const)
    .map((part) => [...new Set(all.map((types) => types[part]))].join(' | '))
    .join(', ')
}

/** A named route's member of `Routes`. It is flat: nothing for the type checker to parse or recurse into. */
export function routeEntry(route: Route, hasFilters: boolean, build: Build): string {
  const { params, ...validated } = inputTypes(route, build)
  const members = Object.entries({
    params,
    link: linkType(route, optionalIn(route), hasFilters),
    ...validated,
  })
  return `    ${quoteType(route.name)}: { ${members.map(([part, type]) => `${part}: ${type}`).join('; ')} }\n`
}
