import type { InputSchema } from '../config/validation.ts'
import { FORM_TYPE } from '../http/media-type.ts'
import type { Components } from '../json-schema/components.ts'
import { MEDIA_TYPES, type MediaTypes, OPTIONAL, UNCHECKED } from '../json-schema/marks.ts'
import { parameterSchema } from '../json-schema/parameters.ts'
import { facets, type JsonSchema, propertiesOf } from '../json-schema/walk.ts'
import type { Route } from '../model/table.ts'

function fieldParameters(schema: JsonSchema, part: string, adopt: (part: unknown) => JsonSchema): object[] {
  const required = facets(schema, schema).flatMap((facet) =>
    schema.anyOf || schema.oneOf ? [] : (facet.required ?? []),
  )
  return [...propertiesOf(schema)].map(([name, [own]]) => ({
    name,
    in: part,
    required: required.includes(name) || undefined,
    ...parameterSchema(schema, name, own, part, adopt(own)),
  }))
}

/** One route and method in the OpenAPI export, as its policies and target fill it in. */
export class Operation {
  readonly components: Components
  readonly hasBody: boolean
  readonly parameters: object[] = []
  /** The statuses of the gateway's own errors. */
  readonly errors = new Set<number>()
  requestBody?: object
  security?: object[]
  successes: object = { 200: { description: 'Success.', content: { 'application/json': { schema: {} } } } }
  #route: Route

  constructor(route: Route, method: string, components: Components) {
    this.#route = route
    this.components = components
    this.hasBody = method !== 'get' && method !== 'head'
  }

  mayFailWith(...statuses: number[]): void {
    for (const status of statuses) this.errors.add(status)
  }

  /** Describes a part of the request by the schema that checks it. */
  async addSchema(part: 'query' | 'header' | 'body', given: InputSchema): Promise<void> {
    if (part === 'body' && !this.hasBody) return
    const { name, index } = this.#route
    const schema = await this.components.read(given, this.#route)
    const adopt = this.components.adopt(schema, `${name ?? `route${index}`}-${part}`)
    this.mayFailWith(400)
    if (part !== 'body') {
      this.parameters.push(...fieldParameters(schema, part, adopt))
      return
    }
    const types = (schema[MEDIA_TYPES] ?? [['application/json'], [FORM_TYPE]]) as MediaTypes
    const checked = types.map(([type, member]) => [
      type,
      { schema: adopt(member === undefined ? schema : (schema.anyOf as unknown[])[member]) },
    ])
    const unchecked = Object.fromEntries(((schema[UNCHECKED] ?? []) as string[]).map((type) => [type, {}]))
    this.requestBody = {
      required: !schema[OPTIONAL],
      content: { ...Object.fromEntries(checked), ...unchecked },
    }
    this.mayFailWith(413, 415)
  }
}
