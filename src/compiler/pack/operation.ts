import { DIGIT_BASE, DIGIT_ZERO } from '../../runtime/format.ts'

function digits(value: number, added = 0): string {
  const higher = value < DIGIT_BASE ? '' : digits(Math.floor(value / DIGIT_BASE), DIGIT_BASE)
  return higher + String.fromCharCode(DIGIT_ZERO + added + (value % DIGIT_BASE))
}

/** An operation and its numbers, as runtime/reader.ts reads them. */
export const operation = (code: number, ...numbers: number[]): string =>
  String.fromCharCode(code) + numbers.map((number) => digits(number)).join('')
