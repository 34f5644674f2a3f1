import { canonical } from '../../feature-kit/resolving.ts'
import { Components } from '../../json-schema/components.ts'
import { mapSubschemas } from '../../json-schema/walk.ts'
import { Report } from '../../model/diagnostics.ts'
import { isRecord } from '../../model/option-schemas.ts'
import { SCHEMA_OPTIONS } from '../../model/table.ts'
import type { Side } from './side.ts'

export const isSchemaOption = (option: string): boolean => SCHEMA_OPTIONS.some((each) => each === option)

const ANNOTATIONS = ['$comment', 'title', 'description', 'example', 'examples', 'deprecated', 'externalDocs']
const UNORDERED = ['required', 'enum', 'type']

/** A schema without what only describes it, and with its sets in one order. */
function essence(schema: unknown): unknown {
  if (!isRecord(schema)) return schema
  const inOrder = (list: unknown[]): unknown[] =>
    list.toSorted((a, b) => canonical(a).localeCompare(canonical(b)))
  return Object.fromEntries(
    Object.entries(mapSubschemas(schema, essence))
      .filter(([keyword]) => !ANNOTATIONS.includes(keyword))
      .map(([keyword, value]) => [
        keyword,
        UNORDERED.includes(keyword) && Array.isArray(value) ? inOrder(value) : value,
      ]),
  )
}

/** The schemas in an option's value, by the part of the request that each checks. */
const partsOf = (option: string, value: unknown): Record<string, unknown> =>
  option === 'validate' ? { ...(value as object) } : { [option]: value }

export const referencesIn = (option: string, value: unknown): string[] =>
  Object.values(partsOf(option, value)).filter((schema) => typeof schema === 'string')

/** Runs the modules of a table's referenced schemas, and keeps the JSON Schema of each that has one. */
export async function readSchemas({ table, build, schemas }: Side): Promise<void> {
  const report = new Report()
  const components = new Components({ ...build, report })
  for (const route of table.routes) {
    for (const option of SCHEMA_OPTIONS) {
      for (const reference of referencesIn(option, route.options[option])) {
        if (schemas.has(reference)) continue
        const warnings = report.diagnostics.length
        const schema = await components.read(reference, route)
        schemas.set(reference, report.diagnostics.length > warnings ? undefined : schema)
      }
    }
  }
}

/** Two values of a validation option as JSON Schemas. References stay where one of a pair has none. */
export function comparableSchemas(option: string, values: unknown[], sides: Side[]): unknown[] {
  const parts = values.map((value) => partsOf(option, value))
  const read = (part: string, index: number): unknown => {
    const schema = parts[index][part]
    return typeof schema === 'string' ? sides[index].schemas.get(schema) : schema
  }
  const isReadable = (part: string): boolean => parts.every((each, index) => !each[part] || read(part, index))
  return parts.map((own, index) => {
    if (values[index] === undefined) return undefined
    const entries = Object.keys(own).map((part) => [
      part,
      essence(isReadable(part) ? read(part, index) : own[part]),
    ])
    return option === 'validate' ? Object.fromEntries(entries) : entries[0][1]
  })
}
