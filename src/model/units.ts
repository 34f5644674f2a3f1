import * as v from 'valibot'
import type { Duration, Size } from '../config/values.ts'
import type { OptionSchema } from './option-schemas.ts'

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const BYTES: Record<string, number> = { b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 }

/** NaN for anything that is not an amount. */
function amount(value: unknown, units: Record<string, number>): number {
  if (typeof value === 'number') return value
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/i.exec(String(value)) ?? []
  return Math.round(Number(number) * units[unit.toLowerCase()])
}

export const milliseconds = (value: Duration): number => amount(value, MILLISECONDS)

/** Where HTTP counts in seconds, so does a bare number. */
export const seconds = (value: Duration | undefined): number | undefined =>
  typeof value === 'string' ? Math.ceil(milliseconds(value) / 1000) : value

export const bytes = (value: Size): number => amount(value, BYTES)

const isAmount = (number: number): boolean => Number.isFinite(number) && number >= 0

export const duration: OptionSchema = v.custom(
  (input) => isAmount(milliseconds(input as Duration)),
  "a duration such as '250ms' or '5s'",
)
export const size: OptionSchema = v.custom(
  (input) => isAmount(bytes(input as Size)),
  "a size such as '64kb' or '1mb'",
)
