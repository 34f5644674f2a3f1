import type { FieldType } from '../gateway/validation/fields.ts'
import { SEPARATOR } from './compile.ts'
import { facets, type JsonSchema, propertiesOf } from './walk.ts'

const typesOf = (schemas: JsonSchema[]): string[] => [
  ...new Set(
    schemas.flatMap(
      (schema) => schema.type ?? [schema.enum ?? schema.const ?? []].flat().map((value) => typeof value),
    ) as string[],
  ),
]

/** What each field of a query or form must be turned into before the schema sees it. */
export function fieldTypes(root: JsonSchema): Record<string, FieldType> {
  const fields = [...propertiesOf(root)].flatMap(([name, schemas]): [string, FieldType][] => {
    const own = schemas.flatMap((schema) => facets(schema, root))
    const types = typesOf(own)
    if (types.includes('string')) return []
    if (!types.includes('array')) return [[name, { types }]]
    return [
      [
        name,
        {
          types: typesOf(own.flatMap((schema) => facets(schema.items, root))),
          list: true,
          separator: own[0][SEPARATOR] as string | undefined,
        },
      ],
    ]
  })
  return Object.fromEntries(fields)
}
