import type { FixedResponse } from '../../feature-kit/feature.ts'
import { featureOf } from '../../features/targets.ts'
import { groupBy } from '../../model/group-by.ts'
import { isParameter, type Route, type Token } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { type HandlerModules, handlerOf } from './handler-modules.ts'
import { member, quoteType, typeOfExport, typeOfSchema } from './route-types.ts'

/** The methods that the client offers for a route of any method. Not every release of Hono's client knows `$all`. */
const USUAL_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

// A larger body would only slow the type checker.
const LARGEST_LITERAL = 2000

/** A segment as the client is given it, and the member of `param` that fills it. */
interface Segment {
  text: string
  param?: string
}

const escaped = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`

/** Literal text is decoded but for `%2F` and `%25`. */
const inUrl = (text: string): string => text.replace(/[?#\\\t\n\r]/g, escaped)

function segmentOf({ pieces, optional }: Token, isLast: boolean): Segment {
  if (!pieces.some(isParameter)) {
    const text = inUrl(pieces.join(''))
    // Hono's client gives a special meaning to `then`, and to a segment that starts with a colon.
    const isSpecial = /^:|^then$/.test(text) || (isLast && text === 'index')
    return { text: isSpecial ? escaped(text) + text.slice(1) : text }
  }
  // Hono's client fills whole segments only, so a mixed segment becomes one parameter.
  const name = pieces
    .map((piece) => (isParameter(piece) ? piece.name : piece.replace(/[^\w.:@,~=-]/g, '_')))
    .join('')
  const parts = pieces.map((piece) => `\${${isParameter(piece) ? 'string' : quoteType(inUrl(piece))}}`)
  const type = pieces.length > 1 ? `\`${parts.join('')}\`` : 'string'
  return {
    text: `:${name}${optional ? '?' : ''}`,
    param: member(name, optional ? `${type} | undefined` : type, false),
  }
}

function inputType({ options }: Route, method: string, segments: Segment[], build: Build): string {
  const params = segments.flatMap(({ param }) => param ?? [])
  const takesBody = method !== 'GET' && method !== 'HEAD'
  const plain = [
    params.length && `param: { ${params.join('; ')} }`,
    !options.query && 'query?: Record<string, string | string[]>',
    takesBody && !options.body && 'json?: unknown; form?: Record<string, string | Blob | (string | Blob)[]>',
  ]
  return [
    `{ ${plain.filter(Boolean).join('; ')} }`,
    options.query && `Generated.Query<${typeOfSchema(options.query, 'query', 'input', build)}>`,
    takesBody && options.body && `Generated.Body<${typeOfSchema(options.body, 'body', 'input', build)}>`,
  ]
    .filter(Boolean)
    .join(' & ')
}

function responseType({ body, status }: FixedResponse): string {
  if (body === null) return `null, 'body', ${status}`
  if (typeof body === 'string') return `string, 'text', ${status}`
  const literal = quoteType(body)
  return `${literal.length > LARGEST_LITERAL ? 'unknown' : literal}, 'json', ${status}`
}

function endpointType(route: Route, input: string, modules: HandlerModules, build: Build): string {
  const reference = handlerOf(route)
  if (reference && (modules.isCode(reference, route) || modules.moduleOf(reference)))
    return `Generated.Answers<${typeOfExport(reference, build)}, ${input}>`
  const fixed = featureOf(route.target).fixedResponse?.(route.target)
  return `Generated.Endpoint<${input}${fixed ? `, ${responseType(fixed)}` : ''}>`
}

/** The members of the schema that Hono's client reads: each path in Hono's spelling, with its methods. */
export function clientPaths(routes: Route[], modules: HandlerModules, build: Build): string {
  const spelled = routes
    .filter(({ tokens }) => !tokens.some((token) => token.regex))
    .map((route) => {
      const segments = route.tokens.map((token, index) => segmentOf(token, index === route.tokens.length - 1))
      return { route, segments, path: `/${segments.map(({ text }) => text).join('/')}` }
    })
  return Array.from(
    groupBy(spelled, ({ path }) => path),
    ([path, sharing]) => {
      const named = new Set(sharing.flatMap(({ route }) => route.methods))
      const endpoints = sharing.flatMap(({ route, segments }) =>
        (route.methods[0] === '*' ? USUAL_METHODS.filter((each) => !named.has(each)) : route.methods).map(
          (method) => ({
            method: `$${method.toLowerCase()}`,
            type: endpointType(route, inputType(route, method, segments, build), modules, build),
          }),
        ),
      )
      const methods = Array.from(
        groupBy(endpoints, ({ method }) => method),
        ([method, alike]) => member(method, alike.map(({ type }) => type).join(' | '), false),
      )
      return `  ${quoteType(path)}: { ${methods.join('; ')} }\n`
    },
  ).join('')
}
