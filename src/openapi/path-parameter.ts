import type { Parameter } from '../model/table.ts'

export function pathParameter(
  { typeName, number, constraints, min, max, spans }: Parameter,
  name: string,
  declared: unknown,
): object {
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
  const schema =
    declared ??
    (number
      ? { type: number === 'int' ? 'integer' : 'number', minimum: typeName === 'uint' ? 0 : undefined }
      : text)
  return {
    name,
    in: 'path',
    required: true,
    description: spans ? 'May span several segments.' : undefined,
    schema,
  }
}
