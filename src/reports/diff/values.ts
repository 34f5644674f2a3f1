import type { EditValue } from '../../config/values.ts'
import { canonical } from '../../feature-kit/resolving.ts'
import { isRecord } from '../../model/option-schemas.ts'
import { showValue } from '../../model/values.ts'

/** One value that differs. `before` or `after` is absent where it is not set. */
export interface ValueChange {
  /** A dotted path, such as `cors.origins`. */
  option: string
  before?: unknown
  after?: unknown
}

/** As JSON holds it, except that a regular expression keeps its text. */
export const plain = (value: unknown): unknown =>
  value === undefined
    ? undefined
    : JSON.parse(JSON.stringify(value, (_, each) => (each instanceof RegExp ? String(each) : each)))

export const isSame = (one: unknown, other: unknown): boolean =>
  one === other || canonical(plain(one)) === canonical(plain(other))

const isPlaceholder = (value: unknown): value is EditValue =>
  isRecord(value) &&
  ['env', 'from', 'joined'].includes(value.kind as string) &&
  ('name' in value || 'parts' in value)

const SECRET_NAME = /authorization|cookie|token|secret|password|key$/i
const HOLDS_SETTINGS = /(^|\.)(vars|set|add)\./

/** Reports end up in CI logs, so they leave out a URL's query and any text that is set under a credential's name. */
function shown(value: unknown, path: string): unknown {
  if (isPlaceholder(value)) return showValue(value)
  if (Array.isArray(value)) {
    const isNamed = value.length === 2 && typeof value[0] === 'string' && /\.(set|add)$/.test(path)
    return isNamed
      ? [value[0], shown(value[1], `${path}.${value[0]}`)]
      : value.map((each) => shown(each, path))
  }
  if (isRecord(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, each]) => [key, shown(each, `${path}.${key}`)]),
    )
  if (typeof value !== 'string') return value
  if (HOLDS_SETTINGS.test(path) && SECRET_NAME.test(path.slice(path.lastIndexOf('.')))) return '(hidden)'
  return value.replace(/^(https?:\/\/[^?]*)\?.+/is, '$1?(hidden)')
}

const isBranch = (value: unknown): value is Record<string, unknown> =>
  isRecord(value) && !isPlaceholder(value)

function walk(option: string, before: unknown, after: unknown): ValueChange[] {
  if (canonical(before) === canonical(after)) return []
  const areRows =
    Array.isArray(before) &&
    Array.isArray(after) &&
    before.length === after.length &&
    [...before, ...after].every(isBranch)
  if (!areRows && !(isBranch(before) && isBranch(after)))
    return [{ option, before: shown(before, option), after: shown(after, option) }]
  const [was, is] = [before, after].map((each) => new Map(Object.entries(each as object)))
  return [...new Set([...was.keys(), ...is.keys()])].flatMap((key) =>
    walk(`${option}.${key}`, was.get(key), is.get(key)),
  )
}

/** The smallest parts in which two values of an option differ. */
export const valueChanges = (option: string, before: unknown, after: unknown): ValueChange[] =>
  before === after ? [] : walk(option, plain(before), plain(after))
