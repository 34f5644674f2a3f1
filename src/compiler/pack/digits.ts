import { DIGIT_BASE, DIGIT_ZERO } from '../../runtime/format.ts'

export const char = String.fromCharCode

export function digits(value: number, width: number): string {
  let text = ''
  for (let left = value; text.length < width; left = Math.floor(left / DIGIT_BASE))
    text = char(DIGIT_ZERO + (left % DIGIT_BASE)) + text
  return text
}

export const widthFor = (value: number): number => (value < DIGIT_BASE ? 1 : 1 + widthFor(value / DIGIT_BASE))
