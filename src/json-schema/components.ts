import type { InputSchema } from '../config/validation.ts'
import { Report, type Subject } from '../model/diagnostics.ts'
import { isRecord } from '../model/option-schemas.ts'
import { ConfigError } from '../pattern/config-error.ts'
import type { Build } from '../project/build.ts'
import { runExports } from '../project/load/run-exports.ts'
import type { LoadedModule } from '../project/load/run-module.ts'
import { withPointers } from './identifiers.ts'
import { MARKS } from './marks.ts'
import { type JsonSchema, mapSubschemas } from './walk.ts'

const ERROR: JsonSchema = {
  type: 'object',
  required: ['error'],
  properties: {
    error: {
      type: 'object',
      required: ['code', 'message'],
      properties: {
        code: { type: 'integer' },
        message: { type: 'string' },
        details: {
          type: 'array',
          items: {
            type: 'object',
            required: ['in', 'path', 'message'],
            properties: { in: { type: 'string' }, path: { type: 'string' }, message: { type: 'string' } },
          },
        },
      },
    },
  },
}

interface Standard {
  vendor: string
  jsonSchema?: { input(options: object): JsonSchema }
}

async function toJsonSchema(schema: unknown): Promise<JsonSchema> {
  const standard = (schema as { '~standard'?: Standard } | undefined)?.['~standard']
  if (standard?.jsonSchema)
    return standard.jsonSchema.input({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } })
  if (standard?.vendor !== 'valibot') throw new Error('it does not implement Standard JSON Schema')
  const valibot = await import('@valibot/to-json-schema')
  return valibot.toJsonSchema(schema as never, {
    target: 'draft-2020-12',
    typeMode: 'input',
    errorMode: 'ignore',
  }) as JsonSchema
}

/** The shared parts of an OpenAPI document. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = { Error: ERROR }
  readonly securitySchemes: Record<string, object> = {}
  #build: Build
  #modules = new Map<string, LoadedModule | undefined>()

  constructor(build: Build) {
    this.#build = build
  }

  /** A Standard Schema is code, so its module is run here. Its handlers are not called. */
  async read(schema: InputSchema, subject: Subject): Promise<JsonSchema> {
    if (typeof schema !== 'string') return withPointers(schema)
    const { references, report } = this.#build
    try {
      const { file, name } = references.resolve(schema)
      if (!this.#modules.has(file)) this.#modules.set(file, await runExports(file, this.#build, new Report()))
      const loaded = this.#modules.get(file)
      if (!loaded) throw new Error('its module cannot run outside a worker')
      return await toJsonSchema(loaded.exports[name])
    } catch (error) {
      const message = `The OpenAPI document cannot describe ${schema}: ${(error as Error).message}.`
      report.warn(
        subject,
        new ConfigError(
          'openapi',
          message,
          'Keep zod or valibot schemas in a module of their own, or use a JSON Schema.',
        ),
      )
      return {}
    }
  }

  /** Returns a function that makes any part of the schema fit for the document, where `#` is no longer its root. */
  adopt(root: JsonSchema, wanted: string): (part: unknown) => JsonSchema {
    let name = wanted.replace(/[^\w.-]+/g, '_')
    while (Object.keys(this.schemas).some((taken) => taken === name || taken.startsWith(`${name}.`)))
      name += '_'
    let needsRoot = false
    const rewrite = (part: unknown): JsonSchema => {
      if (!isRecord(part)) return part as JsonSchema
      const copy = Object.fromEntries(
        Object.entries(mapSubschemas(part, rewrite)).filter(([key]) => !MARKS.includes(key)),
      )
      const { $ref } = part
      if (typeof $ref !== 'string' || !$ref.startsWith('#')) return copy
      const [, definition, rest] = /^#\/(?:\$defs|definitions)\/([^/]+)(.*)$/.exec($ref) ?? []
      needsRoot ||= !definition
      const place = definition ? `.${definition.replace(/[^\w.-]/g, '_')}${rest}` : $ref.slice(1)
      return { ...copy, $ref: `#/components/schemas/${name}${place}` }
    }
    const bare = ({ $schema, $id, $defs, definitions, ...rest }: JsonSchema): JsonSchema => rest
    for (const [key, definition] of Object.entries({
      ...(root.$defs as object),
      ...(root.definitions as object),
    })) {
      this.schemas[`${name}.${key.replace(/[^\w.-]/g, '_')}`] = rewrite(definition)
    }
    const whole = rewrite(bare(root))
    if (needsRoot) this.schemas[name] = whole
    return (part) => (part === root ? whole : rewrite(part))
  }
}
