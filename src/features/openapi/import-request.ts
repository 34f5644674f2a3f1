import { bodyFormat, FORM_TYPE, MULTIPART_TYPE, mediaType } from '../../http/media-type.ts'
import {
  MEDIA_TYPES,
  type MediaTypes,
  OPERATIONS,
  OPTIONAL,
  STYLES,
  type Style,
  UNCHECKED,
} from '../../json-schema/marks.ts'
import type { JsonSchema } from '../../json-schema/walk.ts'
import type { DocumentNode } from './document-node.ts'
import { isSet } from './import-rules.ts'
import { keywordValues, SchemaImporter } from './import-schema.ts'
import { declaredParameters, type ImportedOperation } from './operations.ts'

/** What an operation asks of each part of a request. */
export type RequestSchemas = { [Part in 'path' | 'query' | 'header' | 'body']?: JsonSchema }

const PLACES = ['path', 'query', 'header', 'cookie', 'body', 'formData']
const STYLE_NAMES = ['matrix', 'label', 'simple', 'form', 'spaceDelimited', 'pipeDelimited', 'deepObject']

const isJson = (type: string): boolean => bodyFormat(mediaType(type)) === 'json'

/** The `style` and `explode` of a parameter or an encoding, with the specification's defaults. */
function styleOf(node: DocumentNode, usual: string): Style {
  const style = String(node.at('style').value ?? usual)
  return { style, explode: node.at('explode').value == null ? style === 'form' : isSet(node.at('explode')) }
}

/** Reads what one document's operations ask of their requests. */
export class RequestImporter {
  #importer = new SchemaImporter()
  #document: DocumentNode
  #isSwagger: boolean

  constructor(document: DocumentNode) {
    this.#document = document
    this.#isSwagger = document.at('swagger').value !== undefined
  }

  #field(parameter: DocumentNode, part: string): { schema: JsonSchema; style?: Style; isRequired: boolean } {
    const isRequired = part !== 'path' && isSet(parameter.at('required'))
    const orEmpty = (schema: JsonSchema): JsonSchema =>
      isSet(parameter.at('allowEmptyValue')) ? { anyOf: [schema, { const: '' }] } : schema
    if (this.#isSwagger) return { schema: orEmpty(this.#importer.convertSwagger(parameter)), isRequired }
    const [content] = parameter.at('content').entries()
    if (content) {
      const [type, media] = content
      if (!isJson(type)) return { schema: {}, isRequired }
      return {
        schema: orEmpty(this.#importer.convert(media.at('schema'))),
        style: { style: 'json' },
        isRequired,
      }
    }
    const node = parameter.at('schema')
    const style = styleOf(parameter, part === 'query' ? 'form' : 'simple')
    if (!STYLE_NAMES.includes(style.style)) {
      parameter.warn(
        `there is no style "${style.style}", so the value is not checked`,
        `Use one of ${STYLE_NAMES.join(', ')}.`,
      )
      return { schema: {}, isRequired }
    }
    // Spread over fields, an object with no members leaves no trace in the query.
    const isSpread = part === 'query' && style.explode && style.style !== 'deepObject'
    const mayVanish =
      isSpread && keywordValues(node, 'type').includes('object') && !keywordValues(node, 'required').length
    return { schema: orEmpty(this.#importer.convert(node)), style, isRequired: isRequired && !mayVanish }
  }

  #fields(parameters: DocumentNode[], part: string, rename = (name: string) => name): JsonSchema | undefined {
    const fields = parameters
      .filter((each) => each.at('in').value === part)
      .map((each) => [rename(String(each.at('name').value)), each] as const)
      // OpenAPI says to ignore these three as header parameters.
      .filter(([name]) => !(part === 'header' && /^(accept|content-type|authorization)$/.test(name)))
      .map(([name, each]) => ({ name, ...this.#field(each, part) }))
    if (!fields.length) return undefined
    return {
      type: 'object',
      properties: Object.fromEntries(fields.map(({ name, schema }) => [name, schema])),
      required: [...new Set(fields.filter((each) => each.isRequired).map(({ name }) => name))],
      [STYLES]: Object.fromEntries(fields.flatMap(({ name, style }) => (style ? [[name, style]] : []))),
    }
  }

  /** The style of each of a form's fields. One with a `contentType` instead is read by what it holds. */
  #formStyles(type: string, schema: DocumentNode, encodings: DocumentNode): [string, Style][] {
    const isMultipart = type === 'multipart/form-data'
    const names = keywordValues(schema, 'properties').flatMap((properties) =>
      Object.keys(properties as object),
    )
    return names.flatMap((name): [string, Style][] => {
      const encoding = encodings.at(name)
      const isStyled = encoding.at('style').value !== undefined || encoding.at('explode').value !== undefined
      return isStyled || (!isMultipart && !encoding.at('contentType').value)
        ? [[name, styleOf(encoding, 'form')]]
        : []
    })
  }

  #body(
    content: [type: string, schema: DocumentNode, encodings?: DocumentNode][],
    isRequired: boolean,
  ): JsonSchema | undefined {
    const typed = content.map(([type, schema, encodings]) => ({ type: mediaType(type), schema, encodings }))
    const checked = typed.filter(({ type }) => bodyFormat(type))
    if (!checked.length) return undefined
    const schemas = checked.map(({ schema }) => this.#importer.convert(schema))
    const byText = new Map(schemas.map((schema) => [JSON.stringify(schema), schema]))
    const distinct = [...byText.values()]
    const forms = checked.filter(({ type }) => !isJson(type))
    const styles = forms.flatMap(({ type, schema, encodings }) =>
      encodings ? this.#formStyles(type, schema, encodings) : [],
    )
    return {
      ...(distinct.length > 1 ? { anyOf: distinct } : distinct[0]),
      [OPTIONAL]: !isRequired,
      [UNCHECKED]: typed.map(({ type }) => type).filter((type) => !bodyFormat(type)),
      [MEDIA_TYPES]: checked.map(({ type }, index): MediaTypes[number] =>
        distinct.length > 1 ? [type, [...byText.keys()].indexOf(JSON.stringify(schemas[index]))] : [type],
      ),
      ...(forms.length > 0 && { [STYLES]: Object.fromEntries(styles) }),
    }
  }

  #swaggerBody(operation: DocumentNode, parameters: DocumentNode[]): JsonSchema | undefined {
    const body = parameters.find((each) => each.at('in').value === 'body')
    const consumes = (operation.at('consumes').value ? operation : this.#document)
      .at('consumes')
      .items()
      .map(({ value }) => mediaType(String(value)))
    if (!body) {
      const form = this.#fields(parameters, 'formData')
      const both = [FORM_TYPE, MULTIPART_TYPE]
      // Form fields under a `consumes` that names no form can only mean a form of either kind.
      const types = consumes.some((type) => both.includes(type)) ? consumes.filter(bodyFormat) : both
      return (
        form && {
          ...form,
          [OPTIONAL]: !(form.required as string[]).length,
          [MEDIA_TYPES]: types.map((type) => [type]),
        }
      )
    }
    return this.#body(
      (consumes.length ? consumes : ['application/json']).map((type) => [type, body.at('schema')]),
      isSet(body.at('required')),
    )
  }

  /** `rename` gives the route's name for each of the path's parameters. */
  read(given: ImportedOperation, rename: (name: string) => string): RequestSchemas {
    const { node: operation, method } = given
    const parameters = declaredParameters(given)
    for (const each of parameters) {
      const place = each.at('in').value
      if (!PLACES.includes(place as string))
        each.warn(
          `no parameter can be in ${JSON.stringify(place)}, so it is not checked`,
          'Correct it in the document.',
        )
    }
    const request = operation.at('requestBody').resolved()
    const content = request
      .at('content')
      .entries()
      .map(([type, media]): [string, DocumentNode, DocumentNode] => [
        type,
        media.at('schema'),
        media.at('encoding'),
      ])
    const schemas: RequestSchemas = {
      path: this.#fields(parameters, 'path', rename),
      query: this.#fields(parameters, 'query'),
      header: this.#fields(parameters, 'header', (name) => name.toLowerCase()),
      body: this.#isSwagger
        ? this.#swaggerBody(operation, parameters)
        : this.#body(content, isSet(request.at('required'))),
    }
    return method === 'get' || method === 'head' ? { ...schemas, body: undefined } : schemas
  }

  /** Self-contained schemas that accept a request if it is valid for any one of these operations. */
  finish(operations: RequestSchemas[]): RequestSchemas {
    const distinct = [...new Map(operations.map((each) => [JSON.stringify(each), each])).values()]
    const parts = (['path', 'query', 'header', 'body'] as const).filter((part) =>
      distinct.some((each) => each[part]),
    )
    return Object.fromEntries(
      parts.map((part) => {
        const anyOf = distinct.map((each) => each[part] ?? true)
        return [
          part,
          this.#importer.finish(
            distinct.length > 1 ? { anyOf, [OPERATIONS]: true } : (anyOf[0] as JsonSchema),
          ),
        ]
      }),
    )
  }
}
