/** How many pairs of brackets a key may have. */
export const MAX_KEY_DEPTH = 16

/** How one field's value is written, where that is more than plain text under its own name. */
export interface Notation {
  /** The text before the value: `.` for a label, `;name=` for a matrix. */
  prefix?: string
  /** The separators of items or members. A later one applies only to text that lacks the first. */
  separators?: string[]
  /** Whether a member is `key=value`, rather than a key and a value in turn. */
  assigns?: boolean
  /** Whether an object's members are fields of their own. */
  spread?: boolean
  json?: boolean
}

/** What a schema wants text to be read as. A number is the offset of another shape, or 0 for text. */
export interface TextShape {
  /** JSON Schema's type names. */
  types: string[]
  /** Whether an uploaded file will do. */
  file?: boolean
  /** The range of the integers that pass even though a number cannot hold them. */
  large?: 'int64' | 'uint64' | 'any'
  items?: number
  tuple?: number[]
  /** The separator of the items of a Swagger list. */
  separator?: string
  fields?: Record<string, number>
  /** For the fields that are not listed. */
  others?: number
  /** Set only on the top-level shape. */
  notations?: Record<string, Notation>
}

export const own = <T>(record: Record<string, T> | undefined, key: string): T | undefined =>
  record && Object.hasOwn(record, key) ? record[key] : undefined

export const offsetOfField = ({ fields, others }: TextShape, name: string): number | undefined =>
  own(fields, name) ?? others
