import { remembered } from '../model/remembered.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { isExponential } from '../pattern/regex/backtracking.ts'
import { readExpression } from '../pattern/regex/expression.ts'
import { isPolynomialSearch } from '../pattern/regex/polynomial.ts'

/** Why a schema's `pattern` must not be run, if it must not. */
export function patternFault(source: string): string | undefined {
  for (const flags of ['u', '']) {
    try {
      return isExponential(readExpression(source, flags)[0])
        ? `the pattern /${source}/ can backtrack exponentially`
        : undefined
    } catch (error) {
      // A pattern that is only too large to analyse is allowed.
      if (error instanceof ConfigError) return undefined
    }
  }
  return `the pattern /${source}/ is not a JavaScript regular expression`
}

const slow = remembered<boolean>()

/** Whether a `pattern` can take more than linear time. One that cannot be analysed is assumed not to. */
export const isSlowPattern = (source: string): boolean =>
  slow(source, () =>
    ['u', ''].some((flags) => {
      try {
        return isPolynomialSearch(source, flags)
      } catch {
        return false
      }
    }),
  )
