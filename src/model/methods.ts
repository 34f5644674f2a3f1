import { ConfigError, suggest } from '../pattern/config-error.ts'
import { TOKEN } from './option-schemas.ts'

/** workerd answers any other method with 501, before the worker runs. */
export const WORKERD_METHODS = (
  'GET HEAD POST PUT DELETE PATCH OPTIONS TRACE QUERY PURGE BAN COPY LOCK MKCOL MOVE PROPFIND PROPPATCH SEARCH ' +
  'UNLOCK ACL REPORT MKACTIVITY CHECKOUT MERGE MSEARCH NOTIFY SUBSCRIBE UNSUBSCRIBE'
).split(' ')

function readMethods(written: unknown): string[] {
  const methods = [written].flat()
  if (!methods.length || !methods.every((method) => typeof method === 'string' && TOKEN.test(method))) {
    throw new ConfigError(
      'method',
      `${JSON.stringify(written)} is not a method or a list of them.`,
      "Write 'GET' or ['PUT', 'PATCH'].",
    )
  }
  const upper = [...new Set((methods as string[]).map((method) => method.toUpperCase()))]
  return upper.some((method) => ['*', 'ALL', 'ANY'].includes(method)) ? ['*'] : upper
}

/** The builder's methods, or those that the pattern's text names. */
export function combineMethods(written: unknown, inPattern: string[] | undefined): string[] {
  const own = readMethods(written)
  if (!inPattern) return own
  const named = readMethods(inPattern)
  if (own[0] === '*' || own.join() === named.join()) return named
  throw new ConfigError(
    'method',
    `The pattern says ${named}, and the builder ${own}.`,
    'Use all() or routeMap(), or leave the method out of the pattern.',
  )
}

export const showMethods = (methods: readonly string[]): string =>
  methods[0] === '*' ? 'ALL' : methods.join('|')

export const methodWarnings = (methods: string[]): ConfigError[] =>
  methods
    .filter((method) => method !== '*' && !WORKERD_METHODS.includes(method))
    .map(
      (method) =>
        new ConfigError(
          'method',
          `workerd refuses the method ${method} with a 501, so no client can reach this route by it.`,
          suggest(method, WORKERD_METHODS),
        ),
    )

/** A method that none of these routes names, to represent all the others. */
export function methodBeside(variants: { route: { methods: string[] } }[]): string {
  const named = new Set(variants.flatMap(({ route }) => route.methods))
  return WORKERD_METHODS.find((method) => method !== 'HEAD' && !named.has(method)) ?? 'OTHER'
}

/** The methods that an OpenAPI path item can describe. */
export const OPENAPI_METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace']
