import type { Context } from 'hono'
import { type Fields, toFields } from '../../http/fields.ts'
import { httpError } from '../../runtime/errors.ts'
import type { Hop, StateKey } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import type { Input, Linker, Policy, TargetInstance } from '../../runtime/linker.ts'
import { readParams } from '../../runtime/params.ts'
import { parseBody } from '../../runtime/parse-body.ts'
import { canHaveBody, readBody } from '../../runtime/read-body.ts'
import { missing } from '../../runtime/setting.ts'
import { type ArgumentType, toArgument } from './argument-types.ts'

/** A method's parameter, and where the path supplies it. */
export interface Argument extends ArgumentType {
  name: string
  optional?: boolean
  /** Takes the Hono context. */
  context?: boolean
  /** The route's parameters that the argument receives: one, or for a rest parameter any number. */
  keys?: string[]
  /** Its position among the segments of the route's `*`. A rest parameter takes all from there on. */
  segment?: number
  rest?: boolean
  /** Whether the key holds several segments, each of them one value. */
  split?: boolean
  /** The validated fields that may supply the argument. If set, only these and the path may supply it. */
  validated?: (readonly [part: 'body' | 'query', field: string])[]
}

export interface ControllerData {
  class: ExportRecord
  method: string
  arguments: Argument[]
  dependencies: ({ value: unknown } | { env: string } | { export: ExportRecord })[]
  /** The size limit of the body. */
  limit: number
}

type Controller = new (
  c: Context,
  ...dependencies: unknown[]
) => Record<string, (...values: unknown[]) => unknown>

const own = (fields: unknown, name: string): unknown =>
  typeof fields === 'object' && fields && !Array.isArray(fields) && Object.hasOwn(fields, name)
    ? (fields as Fields)[name]
    : undefined

/** The values that the path has for an argument. A typed parameter may hold a number where text is declared. */
function fromPath(
  { keys = [], segment, rest, split, types }: Argument,
  { params }: PathInput,
  segments: unknown[],
): unknown[] {
  const named = keys.flatMap((key) => (split ? `${params[key]}`.split('/').filter(Boolean) : [params[key]]))
  const values = [
    ...named,
    ...(segment === undefined ? [] : segments.slice(segment, rest ? undefined : segment + 1)),
  ]
  return values.map((value) =>
    typeof value === 'number' && !types.includes('number') && types.length ? `${value}` : value,
  )
}

type Signature = Pick<ControllerData, 'arguments' | 'limit'>
type PathInput = Pick<Input, 'params' | 'args'>

/** Throws a 400 for an argument that is missing or wrong. */
async function readArguments(c: Context, input: PathInput, hop: Hop, data: Signature): Promise<unknown[]> {
  const segments = input.args.slice(
    hop.leaf.captures.filter((capture) => !capture.split && !capture.host).length,
  )
  let body = hop.input?.body
  let query = hop.input?.query
  const values: unknown[] = []
  for (const argument of data.arguments) {
    const { name, optional, validated } = argument
    const inPath = fromPath(argument, input, segments)
    if (argument.context) values.push(c)
    else if (argument.rest) values.push(...inPath.map((value) => toArgument(value, argument, name)))
    else {
      let value = inPath[0] ?? (validated ? undefined : own(input.params._named, name))
      for (const [part, field] of validated ?? [])
        if (value === undefined) value = own(hop.input?.[part], field)
      if (value === undefined && !validated && canHaveBody(c.req.method)) {
        body ??= (await parseBody(c, await readBody(c, hop, data.limit))).value ?? {}
        value = own(body, name)
      }
      if (value === undefined && !validated) {
        query ??= toFields(new URLSearchParams(hop.search))
        value = own(query, name) ?? own(query, `${name}[]`)
      }
      const isAbsent = value === undefined || (value === null && !argument.types.includes('null'))
      if (isAbsent && !optional) throw httpError(400, `${name} is missing.`)
      values.push(isAbsent ? undefined : toArgument(value, argument, name))
    }
  }
  return values
}

const ARGUMENTS: StateKey<Hop, unknown[]> = /* @__PURE__ */ Symbol()

/** Reads a method's arguments ahead of the target phase, which must not count or copy a request that they refuse. */
export const controllerArguments =
  (data: Signature, { router }: Linker): Policy =>
  async (c, next, hop) => {
    const args: unknown[] = []
    const params = readParams(hop.leaf, hop.values, hop.escaped, router.table, args)
    setState(hop, ARGUMENTS, await readArguments(c, { params, args, ...hop.input }, hop, data))
    await next()
  }

export async function controllerMethod(data: ControllerData, linker: Linker): Promise<TargetInstance> {
  const Class = await linker.load<Controller>(data.class)
  const fixed = await Promise.all(
    data.dependencies.map((each) => ('export' in each ? linker.load(each.export) : own(each, 'value'))),
  )

  return async (c, input, hop) => {
    const values = stateOf(hop, ARGUMENTS) ?? (await readArguments(c, input, hop, data))
    const dependencies = data.dependencies.map((each, index) =>
      'env' in each ? (c.env?.[each.env] ?? missing(each.env)) : fixed[index],
    )
    return new Class(c, ...dependencies)[data.method](...values)
  }
}
