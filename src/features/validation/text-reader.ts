import { type Fields, fromText, toFields } from '../../http/fields.ts'
import { type Notation, offsetOfField, own, type TextShape } from '../../http/text-shape.ts'
import { httpError } from '../../runtime/errors.ts'
import { refuseDeepNesting } from '../../runtime/parse-body.ts'
import { pointerKey } from './issues.ts'

const MAX_INDEX = 9999
// Many faults deep in one value would add up to far more text than the body has.
const MAX_FAULTS_LENGTH = 500_000
const RANGES = { int64: [-(2n ** 63n), 2n ** 63n], uint64: [0n, 2n ** 64n] }

/** One way to read a value. */
type Reading = () => unknown

/** A value that JSON Schema has no type for, and what the schema checks in its place. */
class StandIn {
  value: unknown
  checked: unknown

  constructor(value: unknown, checked: unknown) {
    this.value = value
    this.checked = checked
  }
}

function asJson(text: string): Reading[] {
  refuseDeepNesting(text, 'a field')
  try {
    const value = JSON.parse(text)
    return [() => value]
  } catch {
    return []
  }
}

/** A file input that was left empty is sent with `filename=""` and no bytes. */
const isEmptyInput = (given: unknown): boolean =>
  given === '' || (given instanceof File && !given.name && !given.size)

function isLarge(text: string, { large }: TextShape): boolean {
  if (!large || !/^[+-]?\d{16,300}$/.test(text)) return false
  return large === 'any' || (BigInt(text) >= RANGES[large][0] && BigInt(text) < RANGES[large][1])
}

function toMembers(pieces: string[], assigns?: boolean): Fields | undefined {
  if (assigns) return toFields(pieces.map((piece) => [piece.split('=')[0], piece.replace(/^[^=]*=?/, '')]))
  if (pieces.length % 2) return undefined
  return toFields(pieces.flatMap((key, index) => (index % 2 ? [] : [[key, pieces[index + 1]]])))
}

export interface TextSource {
  shapeAt(offset?: number): TextShape | undefined
  /** The text of each uploaded part that may be a value rather than a file. */
  texts?: Map<unknown, string>
  /** A field's value split at its commas, but not at those that were percent-encoded. */
  splitEncoded?(name: string): string[] | undefined
  /** Whether white space may appear around a separator, as in a header. */
  trims?: boolean
  /** Whether the text is a form's, in which a browser also sends the inputs that were left empty. */
  isForm?: boolean
}

/**
 * Reads text as the values that a schema wants. Some text can be read in several ways, such as `5` where a word or
 * a number will do: the first is taken until the schema refuses it, and `reconsider` moves on to the next.
 */
export class TextReader {
  #source: TextSource
  /** Which reading to take, by JSON pointer. */
  #choices = new Map<string, number>()
  /** The pointers at which a further reading is left. */
  #undecided = new Set<string>()
  #standIns: [holder: Fields, key: string, value: unknown][] = []

  constructor(source: TextSource) {
    this.#source = source
  }

  read(fields: Fields, shape: TextShape): Fields {
    this.#undecided.clear()
    this.#standIns = []
    return this.#object(fields, shape, '')
  }

  /** Whether any text has a further reading. */
  get isUndecided(): boolean {
    return this.#undecided.size > 0
  }

  /** Takes the next reading of the nearest value around each fault. False if there is none. */
  reconsider(faults: string[]): boolean {
    const changed = new Set<string>()
    let length = 0
    for (let pointer of this.#undecided.size ? faults : []) {
      length += pointer.length
      if (length > MAX_FAULTS_LENGTH) break
      while (pointer && !this.#undecided.has(pointer)) pointer = pointer.slice(0, pointer.lastIndexOf('/'))
      if (pointer) changed.add(pointer)
    }
    for (const pointer of changed) this.#choices.set(pointer, (this.#choices.get(pointer) ?? 0) + 1)
    return changed.size > 0
  }

  /** Puts files and large integers back, once the schema has passed their stand-ins. */
  restore(): void {
    for (const [holder, key, value] of this.#standIns) holder[key] = value
  }

  #fill<T extends object>(
    copy: T,
    pointer: string,
    offsetOf: (key: string) => number | undefined,
    notations?: TextShape['notations'],
  ): T {
    const holder = copy as Fields
    for (const [key, given] of Object.entries(holder)) {
      const shape = this.#source.shapeAt(offsetOf(key))
      const notation = own(notations, key)
      if (!shape && !notation && typeof given === 'string') continue
      if (shape && this.#source.isForm && !Array.isArray(copy) && this.#isLeftEmpty(given, shape)) {
        delete holder[key]
        continue
      }
      const at = `${pointer}/${pointerKey(key)}`
      const readings = this.#readings(given, shape ?? { types: [] }, at, notation)
      const choice = Math.min(this.#choices.get(at) ?? 0, readings.length - 1)
      if (choice < readings.length - 1) this.#undecided.add(at)
      const value = readings.length ? readings[choice]() : given
      holder[key] = value instanceof StandIn ? value.checked : value
      if (value instanceof StandIn) this.#standIns.push([holder, key, value.value])
    }
    return copy
  }

  /** Whether a form's field is empty, and its schema has no type that empty text could stand for. */
  #isLeftEmpty(given: unknown, { types, file, items }: TextShape): boolean {
    if (Array.isArray(given)) return given.every(isEmptyInput) && this.#takesFiles(items)
    if (!isEmptyInput(given)) return false
    if (file || this.#takesFiles(items)) return true
    return types.length > 0 && !types.some((type) => ['string', 'null', 'array'].includes(type))
  }

  #takesFiles(offset?: number): boolean {
    return Boolean(this.#source.shapeAt(offset)?.file)
  }

  #object(fields: Fields, shape: TextShape, pointer: string): Fields {
    return this.#fill({ ...fields }, pointer, (key) => offsetOfField(shape, key), shape.notations)
  }

  #list(items: unknown[], shape: TextShape, pointer: string): Reading {
    const dropsEmpty = this.#source.isForm && this.#takesFiles(shape.items)
    const copy = (): unknown[] => (dropsEmpty ? items.filter((item) => !isEmptyInput(item)) : [...items])
    return () => this.#fill(copy(), pointer, (index) => shape.tuple?.[+index] ?? shape.items)
  }

  #readings(given: unknown, shape: TextShape, pointer: string, notation?: Notation): Reading[] {
    if (typeof given === 'string') return this.#ofText(given, shape, pointer, notation)
    if (Array.isArray(given)) return [this.#list(given, shape, pointer)]
    if (given instanceof Blob) return this.#ofFile(given, shape, pointer)
    return this.#ofMembers(given as Fields, shape, pointer)
  }

  #ofText(written: string, shape: TextShape, pointer: string, notation: Notation = {}): Reading[] {
    const { types } = shape
    const { prefix = '', json, assigns } = notation
    // An empty matrix value has no `=`.
    const text = `${written}=` === prefix ? '' : written.slice(written.startsWith(prefix) ? prefix.length : 0)
    const isNested = types.includes(text.trimStart()[0] === '{' ? 'object' : 'array') && /^\s*[[{]/.test(text)
    const parsed = json || isNested ? asJson(text) : []
    if (json && parsed.length) return parsed

    const readings: Reading[] = types.includes('string') ? [() => text] : []
    const scalar = fromText(
      text,
      types.filter((type) => type !== 'string'),
    )
    if (scalar !== text) readings.push(() => scalar)
    else if (isLarge(text, shape)) readings.push(() => new StandIn(text, +text))
    if (types.includes('null') && (text === '' || text === 'null')) readings.push(() => null)
    const splits = this.#splits(
      text,
      notation.separators ?? (shape.separator ? [shape.separator] : []),
      pointer,
    )
    if (types.includes('array')) {
      for (const items of splits.length ? splits : [[text]]) readings.push(this.#list(items, shape, pointer))
      if (!text) readings.push(() => [])
    }
    if (types.includes('object') && !parsed.length) {
      for (const pieces of splits) {
        const members = text ? toMembers(pieces, assigns) : {}
        if (members) readings.push(() => this.#object(members, shape, pointer))
      }
    }
    return readings.length || parsed.length ? [...readings, ...parsed] : [() => text]
  }

  #splits(text: string, [separator, ...others]: string[], pointer: string): string[][] {
    if (!separator) return []
    const { splitEncoded, trims } = this.#source
    const pieces = text.split(separator).map((piece) => (trims ? piece.trim() : piece))
    if (pieces.length === 1) return [pieces, ...others.map((other) => text.split(other))]
    const exact = separator === ',' ? splitEncoded?.(pointer.slice(1)) : undefined
    // An encoded comma is part of a value (RFC 6570), yet many clients encode the separators too.
    return !exact ? [pieces] : exact.length > 1 ? [exact] : [pieces, exact]
  }

  #ofFile(file: Blob, shape: TextShape, pointer: string): Reading[] {
    const { types, items } = shape
    // The stand-in is as long as the file, for `minLength` and `maxLength`, and is numbered, for `uniqueItems`.
    const standIn: Reading = () =>
      new StandIn(file, `${this.#standIns.length}`.slice(0, file.size).padEnd(file.size))
    const readings = shape.file ? [standIn] : []
    if (types.includes('array')) readings.push(this.#list([file], shape, pointer))
    const text = this.#source.texts?.get(file)
    const isValue = types.length && !shape.file && !this.#takesFiles(items)
    const parsed = text !== undefined && isValue ? asJson(text) : []
    return parsed.length ? [...parsed, ...readings.filter(() => !/^\s*\[/.test(text as string))] : readings
  }

  #ofMembers(members: Fields, shape: TextShape, pointer: string): Reading[] {
    const { types } = shape
    const keys = Object.keys(members)
    const object: Reading = () => this.#object(members, shape, pointer)
    const mayBeList = types.length ? types.includes('array') : keys[0] === '0'
    if (!mayBeList || !keys.every((key) => /^(0|[1-9]\d*)$/.test(key))) return [object]
    if (keys.some((key) => +key > MAX_INDEX)) {
      if (!types.length || types.includes('object')) return [object]
      throw httpError(400, `${pointer.slice(1, 100).replaceAll('/', '.')} has an index over ${MAX_INDEX}.`)
    }
    const list = this.#list(Object.values(members), shape, pointer)
    return types.includes('object') || !types.length ? [list, object] : [list]
  }
}
