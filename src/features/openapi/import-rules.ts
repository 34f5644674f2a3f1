import { patternFault } from '../../json-schema/patterns.ts'
import type { JsonSchema } from '../../json-schema/walk.ts'
import type { DocumentNode } from './document-node.ts'

const BOUNDS = ['multipleOf', 'minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum']
const COUNTS = ['Length', 'Items', 'Contains', 'Properties'].flatMap((what) => [`min${what}`, `max${what}`])
const KEPT = ['type', 'const', 'format', 'dependentRequired']
const REMEDY = 'Correct it in the document.'

/** A flag, which documents also write in quotes. */
export const isSet = ({ value }: DocumentNode): boolean =>
  value === true || /^true$/i.test(typeof value === 'string' ? value : '')

function numberAt(node: DocumentNode, key: string): number | undefined {
  const { value } = node.at(key)
  const isSpelled = typeof value === 'string' && /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(value)
  const number = isSpelled || typeof value === 'number' ? Number(value) : NaN
  const isUsable = COUNTS.includes(key)
    ? Number.isInteger(number) && number >= 0
    : key !== 'multipleOf' || number > 0
  if (Number.isFinite(number) && isUsable) return number
  // YAML's `.inf` is no bound at all.
  if (Math.abs(number) !== Infinity) {
    const problem = `\`${key}: ${JSON.stringify(value)}\` is not a usable number, so it is not checked`
    node.warn(problem, REMEDY, value === null ? '2026-12-25' : undefined)
  }
  return undefined
}

/** A default is filled in before validation, so a faulty one would fail every request that leaves it out. */
function isSafeDefault(value: unknown, schema: Record<string, unknown>): boolean {
  const types = [schema.type].flat()
  const isTyped = types.includes(typeof value) || (types.includes('integer') && Number.isInteger(value))
  const isInRange = !(
    (value as number) < (schema.minimum as number) || (value as number) > (schema.maximum as number)
  )
  const hasOtherRules = [
    'pattern',
    'minLength',
    'maxLength',
    'exclusiveMinimum',
    'exclusiveMaximum',
    'multipleOf',
    'const',
  ].some((key) => key in schema)
  const hasFormat = typeof value === 'string' && 'format' in schema
  return (
    typeof value !== 'object' &&
    isTyped &&
    isInRange &&
    !hasOtherRules &&
    !hasFormat &&
    ((schema.enum as unknown[])?.includes(value) ?? true)
  )
}

/** The keywords of a document's schema that hold no schemas, as JSON Schema 2020-12 has them. */
export function valueRules(node: DocumentNode): JsonSchema {
  const given = node.value as JsonSchema
  const isFile = given.type === 'file' || given.format === 'binary'
  if (isFile && given.type !== 'array' && given.type !== 'object') {
    const sizes = ['minLength', 'maxLength']
      .filter((key) => typeof given[key] === 'number')
      .map((key) => [key, numberAt(node, key)])
      .filter(([, size]) => size !== undefined)
    return { type: 'string', format: 'binary', ...Object.fromEntries(sizes) }
  }
  const rules: Record<string, unknown> = {}
  for (const [key, value] of Object.entries(given)) {
    const isFlag = key.startsWith('exclusive') && /^(true|false)$/i.test(String(value))
    if (KEPT.includes(key) && (value !== null || key === 'const')) rules[key] = value
    else if ((BOUNDS.includes(key) || COUNTS.includes(key)) && !isFlag) {
      const number = numberAt(node, key)
      if (number !== undefined) rules[key] = number
    }
  }
  // Before 3.1 these were flags on the plain bounds.
  if (isSet(node.at('exclusiveMinimum')) && 'minimum' in rules) rules.exclusiveMinimum = rules.minimum
  if (isSet(node.at('exclusiveMaximum')) && 'maximum' in rules) rules.exclusiveMaximum = rules.maximum
  if (isSet(node.at('uniqueItems'))) rules.uniqueItems = true
  // Since 3.1, this is how a document says that a string may be an upload.
  if (given.contentMediaType && !given.contentEncoding && given.type === 'string') rules.format = 'binary'
  // Ajv's `url` is no standard format, and refuses hosts such as localhost.
  if (rules.format === 'url') rules.format = 'uri'

  if (Array.isArray(given.enum)) {
    if (given.enum.length) rules.enum = [...new Set(given.enum)]
  } else if (given.enum != null) node.warn('`enum` is not a list, so it is not checked', REMEDY)
  if (given.pattern != null) {
    const fault = patternFault(String(given.pattern))
    if (fault) node.warn(`${fault}, so it is not checked`, 'Rewrite it in the document.')
    else rules.pattern = String(given.pattern)
  }
  if (isSafeDefault(given.default, rules)) rules.default = given.default
  return rules
}
