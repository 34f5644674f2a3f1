import type { ErrorObject } from 'ajv'
import type { Fields } from '../../http/fields.ts'
import { offsetOfField, own, type TextShape } from '../../http/text-shape.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import type { Linker } from '../../runtime/linker.ts'
import type { Nest } from './brackets.ts'
import { cut, listIssues, MAX_ISSUES } from './issues.ts'
import { type AjvValidator, findErrors, MAX_CREATED } from './run.ts'
import { TextReader } from './text-reader.ts'
import type { RequestPart, ValidationResult, Validator } from './worker.ts'

export interface JsonSchemaData {
  /** The function that Ajv wrote at build time. */
  check: ExportRecord
  part: RequestPart
  /** The record that says how to read the value from text. */
  shape: number
  /** The instance that reads bracketed keys, where a field is a list or an object. */
  brackets?: number
  /** Whether the value may be absent. */
  optional?: boolean
}

// Each round settles one more level of text that can be read in several ways.
const MAX_ROUNDS = 8

function pathOf({ instancePath, params = {} }: ErrorObject): string {
  const property = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty
  const dotted = instancePath.replace(/\//g, '.')
  const path = dotted.includes('~') ? dotted.replaceAll('~1', '/').replaceAll('~0', '~') : dotted
  return (property === undefined ? path : `${path}.${cut(property)}`).slice(1)
}

const refusal = (errors: ErrorObject[]): ValidationResult => ({ issues: listIssues(errors, pathOf) })

const depthOf = (errors: ErrorObject[]): number =>
  errors.slice(0, MAX_ISSUES).reduce((depth, error) => Math.max(depth, pathOf(error).split('.').length), 0)

/**
 * Of two readings that both fail, assume that the client meant the one that got further into the value, or has fewer
 * faults.
 */
const isNearer = (errors: ErrorObject[], others: ErrorObject[]): boolean =>
  (depthOf(errors) - depthOf(others) || others.length - errors.length) > 0

function splitEncoded(search: string, name: string): string[] | undefined {
  return new URLSearchParams(search.replace(/%(2c|25)/gi, '%25$1'))
    .get(name)
    ?.split(',')
    .map((piece) => piece.replace(/%(2c|25)/gi, decodeURIComponent))
}

/** A browser or curl sends a part with a media type as a file, even where it holds a field's value. */
async function jsonParts(fields: Fields): Promise<Map<unknown, string>> {
  const texts = new Map<unknown, string>()
  for (const value of Object.values(fields).flat())
    if (value instanceof Blob && /[/+]json\b/.test(value.type)) texts.set(value, await value.text())
  return texts
}

export async function jsonSchema(data: JsonSchemaData, linker: Linker): Promise<Validator> {
  const validate = await linker.load<AjvValidator>(data.check)
  const nest = data.brackets ? await linker.instance<Nest>(data.brackets) : undefined
  const shapes = new Map<number, TextShape>()
  const shapeAt = (offset?: number): TextShape | undefined => {
    if (offset && !shapes.has(offset)) shapes.set(offset, linker.router.record(offset))
    return shapes.get(offset as number)
  }
  const top = shapeAt(data.shape) as TextShape
  const isListed = (name: string): boolean => own(top.fields, name) !== undefined
  const spread = Object.keys(top.notations ?? {}).filter((name) => top.notations?.[name].spread)

  /** A schema may also name `page[size]` or `ids[]` literally. */
  function nests(key: string): boolean {
    const end = key.indexOf('[')
    const types =
      end > 0 && !isListed(key) ? shapeAt(offsetOfField(top, key.slice(0, end)))?.types : undefined
    return Boolean(types?.includes('object') || types?.includes('array'))
  }

  /** Collects the members of objects that are spread over fields. Returns the new fields, and those members. */
  function gather(given: Fields): [Fields, Fields] {
    const taken: [string, unknown][] = []
    const objects = spread.flatMap((name) => {
      const { fields } = shapeAt(offsetOfField(top, name)) as TextShape
      const isMember = (key: string): boolean =>
        fields ? Object.hasOwn(fields, key) : data.part === 'query' && !isListed(key)
      const members = Object.hasOwn(given, name) ? [] : Object.entries(given).filter(([key]) => isMember(key))
      // A field that the schema also names by itself does not show that the object was sent.
      const unlisted = members.filter(([key]) => !isListed(key))
      for (const member of unlisted) taken.push(member)
      return unlisted.length ? [[name, Object.fromEntries(members)]] : []
    })
    const fields = { ...given, ...Object.fromEntries(objects) }
    for (const [key] of taken) delete fields[key]
    return [fields, Object.fromEntries(taken)]
  }

  function checkText(given: Fields, search = '', texts?: Map<unknown, string>): ValidationResult {
    const nested = nest ? nest(given, nests) : given
    const [fields, members] = spread.length ? gather(nested) : [nested]
    const reader = new TextReader({
      shapeAt,
      texts,
      splitEncoded: /%2c/i.test(search) ? (name) => splitEncoded(search, name) : undefined,
      trims: data.part === 'header',
      isForm: data.part === 'body',
    })
    let nearest: ErrorObject[] | undefined
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const value = reader.read(fields, top)
      // Each error may point to text that needs its next reading, so more are wanted than an answer lists.
      const errors = findErrors(validate, value, reader.isUndecided ? MAX_CREATED : MAX_ISSUES)
      if (!errors) {
        reader.restore()
        return { value: members ? { ...members, ...value } : value }
      }
      if (!nearest || isNearer(errors, nearest)) nearest = errors
      if (!reader.reconsider(errors.map((error) => error.instancePath))) break
    }
    return refusal(nearest ?? [])
  }

  return (value, isText, search) => {
    if (value === undefined) return data.optional ? {} : { issues: [{ path: '', message: 'is required' }] }
    if (!isText) {
      const errors = findErrors(validate, value, MAX_ISSUES)
      return errors ? refusal(errors) : { value }
    }
    if (data.part !== 'body') return checkText(value as Fields, search)
    return jsonParts(value as Fields).then((texts) => checkText(value as Fields, '', texts))
  }
}
