import { types } from 'node:util'

const LONGEST = 500_000

export const isObject = (value: unknown): value is object =>
  (typeof value === 'object' && value !== null) || typeof value === 'function'

export const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' &&
  value !== null &&
  !types.isProxy(value) &&
  (Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value)))

/** A function, a Standard Schema, or an app with `fetch`. */
export const isCode = (value: unknown): boolean =>
  typeof value === 'function' ||
  (isObject(value) && ('~standard' in value || typeof (value as { fetch?: unknown }).fetch === 'function'))

/** An object's own values, without running a getter. */
export const ownValues = (value: object): [string, unknown][] =>
  Object.keys(value).map((key) => [key, Object.getOwnPropertyDescriptor(value, key)?.value])

/** All that can be seen of a value, flat, to tell later whether it has changed. `hiddenIn` gives what an object does not show. */
export function snapshot(top: unknown, hiddenIn?: (value: object) => unknown[]): unknown[] {
  const parts = [top]
  const seen = new Set<unknown>()
  for (let index = 0; index < parts.length && index < LONGEST; index++) {
    const value = parts[index]
    // Schemas fill caches of their own as they are read.
    if (!isObject(value) || seen.has(value) || types.isProxy(value) || '~standard' in value) continue
    seen.add(value)
    if (hiddenIn) parts.push(...hiddenIn(value))
    if (ArrayBuffer.isView(value))
      parts.push(Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('latin1'))
    else if (value instanceof Date || value instanceof URL || value instanceof URLSearchParams)
      parts.push(`${value.valueOf()}`)
    else {
      const isCollection = value instanceof Map || value instanceof Set || value instanceof Headers
      const entries = isCollection ? [...(value as Map<unknown, unknown>).entries()] : ownValues(value)
      parts.push(entries.length)
      for (const [key, inner] of entries) parts.push(key, inner)
    }
  }
  return parts
}

const MOST_PARTS = 500

/** The objects inside a value, each with the keys that lead to it. Routes, targets and schemas are not entered. */
export function partsIn(top: object): Map<object, string[]> {
  const parts = new Map<object, string[]>([[top, []]])
  for (const [value, keys] of parts) {
    if (parts.size > MOST_PARTS) break
    if (types.isProxy(value) || Object.hasOwn(value, 'kind') || ArrayBuffer.isView(value)) continue
    if (typeof value === 'function' || (isCode(value) && (value !== top || !isPlain(value)))) continue
    for (const [key, inner] of ownValues(value))
      if (isObject(inner) && !parts.has(inner)) parts.set(inner, [...keys, key])
  }
  parts.delete(top)
  return parts
}

export const isSame = (before: unknown[], after: unknown[]): boolean =>
  before.length === after.length && before.every((part, index) => Object.is(part, after[index]))
