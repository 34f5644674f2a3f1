import { isExactHost } from '../analysis/relation.ts'
import { siteOf } from '../feature-kit/feature.ts'
import { Components } from '../json-schema/components.ts'
import { parameterSchema } from '../json-schema/parameters.ts'
import { propertiesOf } from '../json-schema/walk.ts'
import { showConditions } from '../model/conditions.ts'
import { OPENAPI_METHODS } from '../model/methods.ts'
import { type Host, parametersOf, type Route, type RouteTable, type Variant } from '../model/table.ts'
import { piecesTemplate } from '../model/templates.ts'
import { loneRest } from '../model/variants.ts'
import { ConfigError } from '../pattern/config-error.ts'
import type { Build } from '../project/build.ts'
import type { Template } from '../runtime/format.ts'
import { mergeOperations, type OperationObject } from './conditions.ts'
import { describeOperation } from './describe-operation.ts'
import { pathParameter } from './path-parameter.ts'

const USUAL_METHODS = ['get', 'put', 'post', 'delete', 'patch']

const spell = (template: Template, nameAt: (name: string, index: number) => string): string => {
  let index = 0
  return template
    .map((piece) => (typeof piece === 'string' ? piece : `{${nameAt(piece[0], index++)}}`))
    .join('')
}

function backendOfServer(host: Host): object {
  const names = [...(host.wildcard ? ['subdomain'] : []), ...parametersOf([host]).map(({ name }) => name)]
  const url = `https://${host.wildcard ? '{subdomain}.' : ''}${spell(piecesTemplate(host.pieces), (name) => name)}`
  return {
    url,
    variables: isExactHost(host)
      ? undefined
      : Object.fromEntries(names.map((name) => [name, { default: 'example' }])),
  }
}

/** OpenAPI has no optional path parameters, so each spelling is a path of its own. The fullest comes first. */
function spellingsOf(variants: Variant[]): Variant[] {
  const bare = variants
    .filter(({ implied, host, route }) => !implied && host === route.hosts[0])
    .sort((a, b) => a.index - b.index)
  return bare.flatMap((variant) =>
    loneRest(variant.tokens.at(-1))?.rest === '*'
      ? [variant, { ...variant, tokens: variant.tokens.slice(0, -1) }]
      : variant,
  )
}

/** One route's share of an operation. */
interface Described {
  route: Route
  urlKey: string
  operation: OperationObject
}

const takesAny = (route: Route): number => Number(route.methods[0] === '*')

/** Whether only conditions decide between two routes, which then share an operation. */
const isSetApartByConditions = (earlier: Described, route: Route, urlKey: string): boolean =>
  earlier.urlKey === urlKey &&
  showConditions(earlier.route.conditions) !== showConditions(route.conditions) &&
  // A named method wins before conditions are looked at.
  (earlier.route.conditions.length > 0 || takesAny(earlier.route) === takesAny(route))

function operationOf(described: Described[]): OperationObject {
  const plainestFirst = described.toSorted((a, b) => a.route.conditions.length - b.route.conditions.length)
  return mergeOperations(plainestFirst.map(({ operation }) => operation))
}

const mapValues = <T, U>(record: Record<string, T>, convert: (value: T) => U): Record<string, U> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, convert(value)]))

/** The table as an OpenAPI 3.1 document. What it cannot hold is reported as warnings. */
export async function openApiDocument(
  table: RouteTable,
  byRoute: Map<Route, Variant[]>,
  build: Build,
): Promise<object> {
  const components = new Components(build)
  const paths: Record<string, Record<string, Described[]>> = {}
  // Paths that differ only in their parameters' names are one path to OpenAPI.
  const namesByShape = new Map<string, string[]>()
  const ids = new Set(table.routes.map((route) => route.name))
  const leaveOut = (route: Route, why: string): void =>
    build.report.warn(
      route,
      new ConfigError(
        'openapi',
        `The OpenAPI document leaves out ${why}.`,
        'Write `meta: { openapi: false }` to leave the route out without this warning.',
      ),
    )

  // Routes that name their methods claim them before those that accept any.
  for (const route of table.routes.toSorted((a, b) => takesAny(a) - takesAny(b))) {
    if (route.options.meta?.openapi === false) continue
    if (route.tokens.some((token) => token.regex)) {
      leaveOut(route, 'this route, as it has no form for a regular expression')
      continue
    }
    let named = false
    for (const [position, { tokens, urlKey }] of spellingsOf(byRoute.get(route) ?? []).entries()) {
      const template = tokens.flatMap((token): Template => ['/', ...piecesTemplate(token.pieces)])
      const parameters = parametersOf(tokens)
      const shape = spell(template, () => '')
      const names = namesByShape.get(shape) ?? parameters.map(({ name }) => name)
      namesByShape.set(shape, names)
      const path = spell(template, (_, index) => names[index]) || '/'
      const declared =
        route.options.validate?.path && (await components.read(route.options.validate.path, route))
      const adopt = declared && components.adopt(declared, `${route.name ?? `route${route.index}`}-path`)
      const inPath = parameters.map((parameter, index) => {
        const own = declared && propertiesOf(declared).get(parameter.name)?.[0]
        const described =
          own && adopt ? parameterSchema(declared, parameter.name, own, 'path', adopt(own)) : undefined
        return pathParameter(parameter, names[index], described)
      })

      for (const method of takesAny(route)
        ? USUAL_METHODS
        : route.methods.map((each) => each.toLowerCase())) {
        const earlier = paths[path]?.[method] ?? []
        if (!OPENAPI_METHODS.includes(method))
          leaveOut(route, `the method ${method.toUpperCase()}, which it does not know`)
        else if (!earlier.every((other) => isSetApartByConditions(other, route, urlKey))) {
          if (!takesAny(route) && !position)
            leaveOut(route, `this route, as another has the same path and method there`)
        } else {
          let operationId = route.name
          for (let count = 2; named && operationId && ids.has(operationId); count++)
            operationId = `${route.name}_${count}`
          ids.add(operationId)
          named = true
          const operation = await describeOperation(siteOf(table, build, route), method, components)
          const servers = route.hosts.length ? route.hosts.map(backendOfServer) : undefined
          const whole = {
            operationId,
            servers,
            ...operation,
            parameters: [...inPath, ...operation.parameters],
          }
          paths[path] = { ...paths[path], [method]: [...earlier, { route, urlKey, operation: whole }] }
        }
      }
    }
  }

  const { info, baseUrl } = table.settings
  const { schemas, securitySchemes } = components
  const error = {
    description: 'An error.',
    content: { 'application/json': { schema: { $ref: '#/components/schemas/Error' } } },
  }
  return {
    openapi: '3.1.0',
    info: { title: 'API', version: '1.0.0', ...info },
    servers: baseUrl ? [{ url: baseUrl }] : undefined,
    paths: mapValues(paths, (methods) => mapValues(methods, operationOf)),
    components: { schemas, responses: { Error: error }, securitySchemes },
  }
}
