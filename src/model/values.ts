import { type EditValue, type EnvValue, placeholder, type RequestValue } from '../config/values.ts'

/** What the worker fills in on each request. */
export type Placeholder = Exclude<EditValue, string>

const MARK = /\ufdd0([^\ufdd0\ufdd1]*)\ufdd1/
// Also matches what is left of a placeholder's mark that was cut or percent-encoded.
const TRACE = /[\ufdd0\ufdd1]|%EF%B7%9[01]/i
// Deeper data is refused elsewhere.
const MAX_DEPTH = 256

export const hasMark = (text: string): boolean => TRACE.test(text)

const isData = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) ||
  (typeof value === 'object' &&
    value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value)))

/** A placeholder is recognised by its own `toString`, since a user's data may have the same shape. */
export const isPlaceholder = (value: unknown): value is Placeholder =>
  isData(value) &&
  Object.hasOwn(value, 'toString') &&
  ['env', 'from', 'joined'].includes(value.kind as string)

/** A template literal's text as a value. Text with a damaged mark is left as it is, to be refused. */
function fromTemplate(text: string): EditValue {
  let parts: (string | EnvValue | RequestValue)[]
  try {
    parts = text
      .split(MARK)
      .map((part, index) => (index % 2 ? placeholder(JSON.parse(decodeURIComponent(part))) : part))
      .filter((part) => part !== '')
  } catch {
    return text
  }
  if (parts.some((part) => (typeof part === 'string' ? hasMark(part) : !isPlaceholder(part)))) return text
  const values = parts.filter((part) => typeof part !== 'string')
  if (parts.length === 1) return values[0]
  if (values.some(({ kind }) => kind === 'from')) return placeholder({ kind: 'joined', parts })
  return placeholder({ kind: 'env', name: values.map(({ name }) => name).join('+'), parts } as EnvValue)
}

/** Data that is known to hold no placeholder and no mark. Many routes may share one large schema. */
const plain = new WeakSet<object>()

/** Calls `visit` for each placeholder in some data, and for each text or key that has a mark. */
export function forEachPlaceholder(
  data: unknown,
  visit: (found: Placeholder | string, path: string[]) => void,
): void {
  const open = new Set<unknown>()
  function walk(value: unknown, path: string[]): boolean {
    if (typeof value === 'string' ? hasMark(value) : isPlaceholder(value)) {
      visit(value as Placeholder | string, path)
      return true
    }
    if (!isData(value) || plain.has(value) || open.has(value) || path.length > MAX_DEPTH) return false
    open.add(value)
    let hasAny = false
    for (const key of Object.keys(value)) {
      if (walk(key, path) || walk(value[key], [...path, key])) hasAny = true
    }
    open.delete(value)
    if (!hasAny) plain.add(value)
    return hasAny
  }
  walk(data, [])
}

/** The data with a placeholder in place of each template literal. What it is given is not changed. */
export function readTemplates<Data>(data: Data): Data {
  let result: unknown = data
  function replaced(holder: unknown, [key, ...rest]: string[]): unknown {
    if (key === undefined) {
      if (typeof holder === 'string') return fromTemplate(holder)
      // Each place gets a placeholder of its own, since one place may accept it and another not.
      return isPlaceholder(holder) ? placeholder({ ...holder }) : holder
    }
    const inner = replaced((holder as Record<string, unknown>)[key], rest)
    return Array.isArray(holder) ? holder.with(+key, inner) : { ...(holder as object), [key]: inner }
  }
  forEachPlaceholder(data, (_, path) => {
    result = replaced(result, path)
  })
  return result as Data
}

/** Each `env()` and `from` value in some data, those in templates included. */
export function valuesIn(data: unknown): (EnvValue | RequestValue)[] {
  const values: (EnvValue | RequestValue)[] = []
  forEachPlaceholder(data, (found) => {
    if (typeof found === 'string') return
    if ('parts' in found) values.push(...valuesIn(found.parts))
    else values.push(found)
  })
  return values
}

/** A value much as it was written. */
export function showValue(value: EditValue): string {
  if (typeof value === 'string') return value
  if ('parts' in value && value.parts)
    return value.parts.map((part) => (typeof part === 'string' ? part : `\${${showValue(part)}}`)).join('')
  const { kind, source, name } = value as RequestValue | (EnvValue & { source?: never })
  return kind === 'env' ? `env(${name})` : `from.${source}${name && `(${name})`}`
}
