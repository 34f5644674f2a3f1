import type { ErrorObject, ValidateFunction } from 'ajv'

/** Appends in place: Ajv's own `concat` is quadratic in the number of faulty items. */
export function addErrors(errors: ErrorObject[] | null, failed: ValidateFunction): ErrorObject[] {
  const all = errors ?? []
  for (const error of failed.errors ?? []) all.push(error)
  return all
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
