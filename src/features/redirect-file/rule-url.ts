import type { RuleMatch } from './rule-tree.ts'

/** Whether a destination names a host. */
export const isExternal = (destination: string): boolean => /^(https:)?\/\/[^/\\?#]/.test(destination)

export const withSingleSlashes = (destination: string): string =>
  destination.replace(/^[^?#]*/, (path) => path.replace(/[/\\]+/g, '/'))

/** Where a rule sends a request. Undefined if its values make no URL, or would lead to a host that it does not name. */
export function ruleUrl({ rule: { to }, values }: RuleMatch, origin: string): URL | undefined {
  let text = ''
  for (const piece of to) {
    if (typeof piece === 'string') text += piece
    else if (/^(https:)?\/\/[^/]*$/.test(text) && /[^\w.-]/.test(values[piece])) return undefined
    else text += values[piece]
  }
  if (to.length > 1 && !isExternal(to.join(''))) text = withSingleSlashes(text)
  return URL.canParse(text, origin) ? new URL(text, origin) : undefined
}
