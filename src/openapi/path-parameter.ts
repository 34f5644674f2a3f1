import type { Parameter } from '../model/table.ts'
import type { ParameterObject } from './conditions.ts'

export function pathParameter(
  { typeName, number, constraints, min, max, spans }: Parameter,
  name: string,
  declared: object | undefined,
): ParameterObject {
  const patterns = constraints
    .filter(({ flags }) => !flags.includes('i'))
    .map(({ source }) => ({ pattern: `^(?:${source})$` }))
  const text = {
    type: 'string',
    format: typeName === 'uuid' || typeName === 'email' ? typeName : undefined,
    minLength: min > 1 ? min : undefined,
    maxLength: max < Infinity ? max : undefined,
    ...(patterns.length > 1 ? { allOf: patterns } : patterns[0]),
  }
  const schema = number
    ? { type: number === 'int' ? 'integer' : 'number', minimum: typeName === 'uint' ? 0 : undefined }
    : text
  const description = spans ? 'May span several segments.' : undefined
  return { name, in: 'path', required: true, description, ...(declared ?? { schema }) }
}
