import type { RouteOptions } from '../../../config/options.ts'
import { isParsed } from '../../../gateway/validation/parse-body.ts'
import { OPTIONAL, SEPARATOR, UNCHECKED } from '../../../json-schema/compile.ts'
import type { JsonSchema } from '../../../json-schema/walk.ts'
import { isRecord } from '../../../model/option-schemas.ts'
import type { DocumentNode } from './document-node.ts'
import { SchemaImporter } from './import-schema.ts'

export const OPENAPI_METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace']

export interface Operation {
  id?: string
  method: string
  path: string
  /** Whether every way to call it needs credentials. */
  isSecured: boolean
  node: DocumentNode
  /** The route options that validate its requests. */
  schemas(): Pick<RouteOptions, 'query' | 'body' | 'validate'>
}

const SEPARATORS: Record<string, string> = {
  csv: ',',
  ssv: ' ',
  tsv: '\t',
  pipes: '|',
  form: ',',
  simple: ',',
  spaceDelimited: ' ',
  pipeDelimited: '|',
}

function parameterSchema(parameter: DocumentNode, importer: SchemaImporter, isSwagger: boolean): JsonSchema {
  const {
    in: part,
    style = part === 'query' ? 'form' : 'simple',
    explode = style === 'form',
    collectionFormat = 'csv',
    allowEmptyValue,
  } = parameter.value as Record<string, string>
  const node = isSwagger ? parameter : parameter.at('schema')
  const types = [node.resolved().at('type').value].flat()
  // These are spelled in ways that only the upstream reads.
  if (types.includes('object') || !SEPARATORS[style] || allowEmptyValue) return {}
  const separator = isSwagger
    ? SEPARATORS[collectionFormat]
    : explode && style !== 'simple'
      ? undefined
      : SEPARATORS[style]
  return {
    ...importer.convert(node),
    ...(types.includes('array') && separator && { [SEPARATOR]: separator }),
  }
}

function fieldsSchema(parameters: DocumentNode[], part: string, isSwagger: boolean): JsonSchema | undefined {
  const nameOf = (parameter: DocumentNode): string =>
    String(parameter.at('name').value)[part === 'header' ? 'toLowerCase' : 'toString']()
  // OpenAPI says to ignore these three as header parameters.
  const own = parameters.filter(
    (each) =>
      each.at('in').value === part &&
      !(part === 'header' && /^(accept|content-type|authorization)$/.test(nameOf(each))),
  )
  if (!own.length) return undefined
  const importer = new SchemaImporter()
  const properties = Object.fromEntries(
    own.map((each) => [nameOf(each), parameterSchema(each, importer, isSwagger)]),
  )
  const isOneKey = (each: DocumentNode): boolean => each.at('schema').resolved().at('type').value !== 'object'
  const required =
    part === 'path'
      ? []
      : own.filter((each) => each.at('required').value === true && isOneKey(each)).map(nameOf)
  return importer.finish({ type: 'object', properties, required })
}

function bodySchema(
  schemas: [type: string, schema: DocumentNode][],
  isRequired: boolean,
): JsonSchema | undefined {
  const typed = schemas.map(([type, schema]) => [type.split(';')[0].trim().toLowerCase(), schema] as const)
  const checked = typed.filter(([type]) => isParsed(type))
  if (!checked.length) return undefined
  const importer = new SchemaImporter()
  const distinct = [
    ...new Map(
      checked.map(([, node]) => importer.convert(node)).map((schema) => [JSON.stringify(schema), schema]),
    ).values(),
  ]
  const unchecked = typed.map(([type]) => type).filter((type) => !isParsed(type))
  return importer.finish({
    ...(distinct.length > 1 ? { anyOf: distinct } : distinct[0]),
    [OPTIONAL]: !isRequired,
    [UNCHECKED]: unchecked,
  })
}

function swaggerBody(
  document: DocumentNode,
  operation: DocumentNode,
  parameters: DocumentNode[],
): JsonSchema | undefined {
  const body = parameters.find((each) => each.at('in').value === 'body')
  if (!body) {
    const form = fieldsSchema(parameters, 'formData', true)
    return form && { ...form, [OPTIONAL]: !(form.required as string[]).length }
  }
  const consumes = (operation.at('consumes').value ? operation : document)
    .at('consumes')
    .items()
    .map(({ value }) => String(value))
  return bodySchema(
    (consumes.length ? consumes : ['application/json']).map((type) => [type, body.at('schema')]),
    body.at('required').value === true,
  )
}

function schemasOf(
  document: DocumentNode,
  item: DocumentNode,
  operation: DocumentNode,
  method: string,
): ReturnType<Operation['schemas']> {
  const isSwagger = document.at('swagger').value !== undefined
  const all = [item, operation]
    .flatMap((holder) => holder.at('parameters').items())
    .map((each) => each.resolved())
  for (const each of all)
    if (each.at('name').value === undefined || !each.at('in').value)
      throw each.mistake('a parameter needs `name` and `in`')
  // An operation's own parameter replaces its path's.
  const parameters = [
    ...new Map(all.map((each) => [`${each.at('in').value} ${each.at('name').value}`, each])).values(),
  ]
  const request = operation.at('requestBody').resolved()
  const content = request
    .at('content')
    .entries()
    .map(([type, media]): [string, DocumentNode] => [type, media.at('schema')])
  const body = isSwagger
    ? swaggerBody(document, operation, parameters)
    : bodySchema(content, request.at('required').value === true)
  const [query, path, header] = ['query', 'path', 'header'].map((part) =>
    fieldsSchema(parameters, part, isSwagger),
  )
  return {
    query,
    body: method === 'get' || method === 'head' ? undefined : body,
    validate: path || header ? { path, header } : undefined,
  }
}

export function operationsOf(document: DocumentNode): Operation[] {
  const version = String(document.at('openapi').value ?? document.at('swagger').value)
  if (!/^(3\.[01](\.|$)|3$|2(\.0)?$)/.test(version)) {
    const found =
      version === 'undefined' ? 'it has no `openapi` or `swagger` version' : `its version is ${version}`
    throw document.mistake(`this is not an OpenAPI 3.0, 3.1 or Swagger 2.0 document: ${found}`)
  }
  if (!['paths', 'webhooks', 'components'].some((key) => document.at(key).value))
    throw document.mistake('it has no `paths`')
  return document
    .at('paths')
    .resolved()
    .entries()
    .flatMap(([path, written]) => {
      if (path.startsWith('x-')) return []
      if (!path.startsWith('/')) throw written.mistake('a path must start with "/"')
      const item = written.resolved()
      const members = new Map([...item.entries(), ...written.entries()])
      return [...members]
        .filter(([method]) => OPENAPI_METHODS.includes(method))
        .map(([method, given]): Operation => {
          const node = given.resolved()
          if (!isRecord(node.value)) throw node.mistake('an operation must be an object')
          const security = (node.at('security').value ? node : document).at('security').items()
          const id = node.value.operationId ?? ''
          return {
            id: String(id) || undefined,
            method,
            path,
            isSecured: security.length > 0 && security.every((way) => way.entries().length > 0),
            node,
            schemas: () => schemasOf(document, written.at('parameters').value ? written : item, node, method),
          }
        })
    })
}

/** The path of the document's first server, or Swagger's `basePath`. */
export function basePathOf(document: DocumentNode): string {
  const server = document.at('servers').at(0)
  const url = String(server.at('url').value ?? document.at('basePath').value ?? '')
  const filled = url.replace(/\{([^}]*)\}/g, (_, name) =>
    String(server.at('variables').at(name).at('default').value ?? ''),
  )
  return filled.replace(/^([a-z]+:)?\/\/[^/]*/i, '')
}
