import { facets, type JsonSchema } from '../../json-schema/walk.ts'
import { isRecord } from '../../model/option-schemas.ts'
import type { Route } from '../../model/table.ts'
import type { Argument } from './worker.ts'

/** The fields that a schema names, and whether it may constrain other fields too. */
interface Names {
  names: Set<string>
  isOpen: boolean
}

/** Keywords that bear on fields which `properties` does not list. */
const INDIRECT = [
  'patternProperties',
  'propertyNames',
  'if',
  'not',
  'dependentSchemas',
  'dependencies',
  '$dynamicRef',
]

function namesOf(schema: unknown): Names {
  // A Standard Schema is code, which the build does not run.
  if (!isRecord(schema)) return { names: new Set(), isOpen: schema !== undefined }
  const all = facets(schema, schema)
  const isOpen = (facet: JsonSchema): boolean =>
    INDIRECT.some((keyword) => keyword in facet) ||
    isRecord(facet.additionalProperties ?? facet.unevaluatedProperties) ||
    (typeof facet.$ref === 'string' && !/^#(\/|$)/.test(facet.$ref))
  const names = all.flatMap(({ properties, required }) => [
    ...Object.keys(properties ?? {}),
    ...(Array.isArray(required) ? required : []),
  ])
  return { names: new Set(names), isOpen: all.some(isOpen) }
}

/**
 * Returns a search for the validated parts that alone may supply an argument, so that no other part can slip a value
 * past a schema. `key` is the path's value that the argument takes, if it takes one.
 */
export function validatedSources(
  route: Route | undefined,
): (name: string, key?: string) => Pick<Argument, 'validated'> & { isNamed?: boolean } {
  const { body, query, validate } = route?.options ?? {}
  const path = namesOf(validate?.path)
  const parts = [['body', namesOf(body)] as const, ['query', namesOf(query)] as const]
  return (name, key) => {
    const naming = parts.flatMap(([part, { names }]) =>
      [name, `${name}[]`].filter((field) => names.has(field)).map((field) => [part, field] as const),
    )
    if (naming.length) return { validated: naming, isNamed: true }
    if (key !== undefined && (path.names.has(key) || path.isOpen)) return { validated: [] }
    const open = parts.filter(([, { isOpen }]) => isOpen)
    return { validated: open.length ? open.map(([part]) => [part, name] as const) : undefined }
  }
}
