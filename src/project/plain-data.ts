import { withinLimit } from '../model/limits.ts'
import { ConfigError } from '../pattern/config-error.ts'

const codeError = (path: string, what: string): ConfigError =>
  new ConfigError(
    'inline-code',
    `${path} is ${what}, and only data can stand there.`,
    'Give data, or do the work in a handler or in middleware under `use`.',
  )

/** Refuses code where it is not accepted, and data that is cyclic or absurdly deep. */
export function refuseCode(value: unknown, path: string): void {
  const finished = new Set<unknown>()
  function visit(each: unknown, at: string, depth: number): void {
    if (typeof each === 'function') throw codeError(at, 'a function')
    if (typeof each !== 'object' || each === null || finished.has(each)) return
    if ('~standard' in each) throw codeError(at, 'a schema')
    withinLimit(
      depth,
      'dataDepth',
      `levels of nesting in ${path}`,
      'Flatten it, and make sure that it does not contain itself.',
    )
    for (const [key, inner] of Object.entries(each)) visit(inner, `${at}.${key}`, depth + 1)
    finished.add(each)
  }
  visit(value, path, 0)
}
