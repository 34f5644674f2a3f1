import type { ErrorObject, ValidateFunction } from 'ajv'
import type { ExportRecord } from '../../runtime/format.ts'
import type { Linker } from '../../runtime/linker.ts'
import { type Fields, type FieldType, fieldFromText } from './fields.ts'
import type { Validator } from './validate.ts'

export interface JsonSchemaData {
  /** The function that Ajv wrote at build time. */
  check: ExportRecord
  /** The fields that are not text. */
  fields: Record<string, FieldType>
  /** Whether the value may be absent. */
  optional?: boolean
}

function pathOf({ instancePath, params }: ErrorObject): string {
  const keys = instancePath
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
  const property = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty
  return (property === undefined ? keys : [...keys, property]).join('.')
}

export async function jsonSchema(
  { check, fields, optional }: JsonSchemaData,
  linker: Linker,
): Promise<Validator> {
  const passes = await linker.load<ValidateFunction>(check)
  return (value, isText) => {
    if (value === undefined) return optional ? {} : { issues: [{ path: '', message: 'is required' }] }
    for (const [name, type] of isText ? Object.entries(fields) : []) {
      const given = value as Fields
      if (Object.hasOwn(given, name)) given[name] = fieldFromText(given[name], type)
    }
    if (passes(value)) return { value }
    return {
      issues: (passes.errors ?? []).map((error) => ({ path: pathOf(error), message: error.message ?? '' })),
    }
  }
}
