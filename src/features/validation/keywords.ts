import type { Fields } from '../../http/fields.ts'
import { run } from './run.ts'

export { pointerKey } from './issues.ts'
export { addError, errorsOf, run } from './run.ts'

const MAX_SPELLED_LENGTH = 200
// Up to this many items, comparing each pair is quicker than spelling each item.
const FEW_ITEMS = 16

function isEqual(left: unknown, right: unknown): boolean {
  if (left === right) return true
  if (typeof left !== 'object' || typeof right !== 'object' || !left || !right) return false
  if (Array.isArray(left) && Array.isArray(right))
    return left.length === right.length && left.every((item, index) => isEqual(item, right[index]))
  if (Array.isArray(left) || Array.isArray(right)) return false
  if (run.names?.has(left) || run.names?.has(right)) return spell(left) === spell(right)
  const keys = Object.keys(left)
  const count = Object.keys(right).length
  // Listing a wide object's keys is slow, so it gets a name the first time that it is compared.
  if (Math.max(keys.length, count) > MAX_SPELLED_LENGTH) return spell(left) === spell(right)
  return (
    keys.length === count &&
    keys.every((key) => Object.hasOwn(right, key) && isEqual((left as Fields)[key], (right as Fields)[key]))
  )
}

/** A text that is equal for equal JSON values. A large value gets a short name, so nested lists spell it only once. */
function spell(value: unknown): string {
  if (typeof value === 'string') return `"${value.length} ${value}`
  if (typeof value !== 'object' || !value) return `${value}`
  const known = run.names?.get(value)
  if (known) return known
  let text = Array.isArray(value) ? '[' : '{'
  if (Array.isArray(value)) for (const item of value) text += `${spell(item)},`
  else
    for (const key of Object.keys(value).sort())
      text += `${key.length} ${key}${spell((value as Fields)[key])},`
  if (text.length <= MAX_SPELLED_LENGTH) return `${text}]`
  run.names ??= new Map()
  const name = run.names.get(text) ?? `#${run.names.size}`
  run.names.set(text, name).set(value, name)
  return name
}

/** The positions of the last item that repeats another, and of that other, as Ajv words them. */
export function findDuplicate(items: unknown[]): string | undefined {
  if (items.length <= FEW_ITEMS) {
    for (let later = items.length; later--; )
      for (let earlier = later; earlier--; )
        if (isEqual(items[earlier], items[later])) return `${earlier} and ${later}`
    return undefined
  }
  const positions = new Map<string, number>()
  let earlier = 0
  let later = 0
  for (let index = 0; index < items.length; index++) {
    const text = spell(items[index])
    const position = positions.get(text)
    if (position !== undefined) [earlier, later] = [position, index]
    positions.set(text, index)
  }
  return later ? `${earlier} and ${later}` : undefined
}

// Even a slow pattern is quick on a string this short, so the client can be told of both mistakes.
const ALWAYS_MATCHED_LENGTH = 100

/** Whether a value is a string that is over its `maxLength`, and too long to try a slow pattern on. */
export const isTooLong = (value: unknown, maxLength: number): boolean =>
  typeof value === 'string' &&
  value.length > Math.max(maxLength, ALWAYS_MATCHED_LENGTH) &&
  (value.length > 2 * maxLength || [...value].length > maxLength)

/** Whether an alternative need not be tried, because the property that sets it apart has none of its values. */
export function isRuledOut(value: unknown, name: string, ...allowed: unknown[]): boolean {
  if (typeof value !== 'object' || !value || Array.isArray(value)) return false
  if (allowed.includes((value as Fields)[name]) || !Object.hasOwn(value, name)) return false
  run.couldRuleOut = true
  return run.rulesOut
}

/** The shortest decimal that represents a number, as digits and a power of ten. */
function toDecimal(value: number): [digits: bigint, exponent: number] {
  const [mantissa, exponent] = value.toExponential().split('e')
  const [whole, fraction = ''] = mantissa.split('.')
  return [BigInt(whole + fraction), +exponent - fraction.length]
}

/** Divides in decimal, as the numbers were written: in binary, 4.35 / 0.01 is not whole. */
export function isMultiple(value: number, factor: number): boolean {
  if (Number.isSafeInteger(value) && Number.isSafeInteger(factor)) return value % factor === 0
  const [[digits, exponent], [divisor, scale]] = [value, factor].map(toDecimal)
  const shift = 10n ** BigInt(Math.abs(exponent - scale))
  return (exponent > scale ? (digits * shift) % divisor : digits % (divisor * shift)) === 0n
}
