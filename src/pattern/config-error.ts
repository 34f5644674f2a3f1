import { closest, distance } from 'fastest-levenshtein'

/** Something wrong in what the user wrote. The compiler adds the location, and reports the error without a stack. */
export class ConfigError extends Error {
  code: string
  remedy: string

  constructor(code: string, message: string, remedy: string) {
    super(message)
    this.code = code
    this.remedy = remedy
  }
}

/** A remedy for an unknown word: the nearest known one, or else a list of them. */
export function suggest(word: string, known: readonly string[]): string {
  if (!known.length) return 'There are none to choose from.'
  const lower = known.map((each) => each.toLowerCase())
  // Swapped letters are the commonest slip, and edit distance counts them as two.
  const letters = (text: string): string => [...text.toLowerCase()].sort().join('')
  const nearest = lower.find((each) => letters(each) === letters(word)) ?? closest(word.toLowerCase(), lower)
  const isNear = distance(word.toLowerCase(), nearest) <= Math.max(2, word.length / 3)
  const meant = isNear
    ? nearest
    : lower.find((each) => each.length > 2 && word.toLowerCase().startsWith(each))
  if (meant) return `Did you mean "${known[lower.indexOf(meant)]}"?`
  return `Use one of: ${known.slice(0, 40).join(', ')}${known.length > 40 ? ', …' : '.'}`
}
