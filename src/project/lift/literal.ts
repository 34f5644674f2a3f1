import { isObject, isPlain, ownValues } from './snapshot.ts'

/** JavaScript for a primitive. Undefined for a symbol that is not registered. */
export function primitiveCode(value: unknown): string | undefined {
  if (typeof value === 'symbol') {
    const key = Symbol.keyFor(value)
    return key === undefined ? undefined : `globalThis.Symbol.for(${JSON.stringify(key)})`
  }
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'string') return JSON.stringify(value)
  return Object.is(value, -0) ? '-0' : String(value)
}

/** The path to a key, as code. */
export const memberCode = (key: string): string => `[${JSON.stringify(key)}]`

/** JavaScript that makes a copy of plain data, around `inner` for each value in it. Undefined if none would be exact. */
export function dataCode<Part>(value: object, inner: (each: unknown) => Part): (string | Part)[] | undefined {
  const prototype = Object.getPrototypeOf(value)
  const list = (items: unknown[]): (string | Part)[] => items.flatMap((each) => [inner(each), ', '])
  const keys = Reflect.ownKeys(value)
  if (prototype === RegExp.prototype) return [String(value)]
  if (!keys.length && prototype === Date.prototype) return [`new globalThis.Date(${Number(value)})`]
  if (!keys.length && prototype === Set.prototype)
    return ['new globalThis.Set([', ...list([...(value as Set<unknown>)]), '])']
  if (!keys.length && prototype === Map.prototype) {
    const pairs = [...(value as Map<unknown, unknown>)].flatMap((pair) => ['[', ...list(pair), '], '])
    return ['new globalThis.Map([', ...pairs, '])']
  }
  if (!isPlain(value)) return undefined
  const entries = ownValues(value)
  const hasGetter = entries.some(
    ([key]) => !('value' in (Object.getOwnPropertyDescriptor(value, key) as object)),
  )
  if (hasGetter || entries.length !== keys.length - Number(Array.isArray(value))) return undefined
  let code: (string | Part)[]
  if (Array.isArray(value)) {
    if (entries.length !== value.length || entries.some(([key], index) => key !== `${index}`))
      return undefined
    code = ['[', ...list(value), ']']
  } else {
    // Only a computed `__proto__` is an ordinary key.
    const members = entries.flatMap(([key, each]) => [
      `${key === '__proto__' ? memberCode(key) : JSON.stringify(key)}: `,
      inner(each),
      ', ',
    ])
    code = [prototype ? '{ ' : '{ __proto__: null, ', ...members, '}']
  }
  return Object.isFrozen(value) ? ['globalThis.Object.freeze(', ...code, ')'] : code
}

/** Whether a value is of a kind that can go into the worker as a literal. */
export const isCopyable = (value: unknown): boolean =>
  !isObject(value) || isPlain(value) || [RegExp, Date, Set, Map].some((kind) => value instanceof kind)
