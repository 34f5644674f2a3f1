import { ConfigError } from '../pattern/config-error.ts'
import { isExponential } from '../pattern/regex/backtracking.ts'
import { readExpression } from '../pattern/regex/expression.ts'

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
