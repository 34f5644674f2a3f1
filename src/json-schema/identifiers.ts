import { isRecord } from '../model/option-schemas.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { atPointer, type JsonSchema, mapSubschemas, pointerSegment, SCHEMA_MAPS } from './walk.ts'

// A placeholder for the document's own address, against which a relative `$id` is resolved.
const DOCUMENT = 'https://document.invalid/'
const DATA_KEYWORDS = ['const', 'enum', 'default', 'example', 'examples']

function absolute(reference: string, base: string): [resource: string, fragment: string] {
  const [address, fragment = ''] = reference.split('#')
  return [address ? (URL.canParse(address, base) ? new URL(address, base).href : address) : base, fragment]
}

/** The names that `$id`, `$anchor` and `$dynamicAnchor` give to the schemas of one document. */
export class Identifiers {
  #root: unknown
  /** JSON pointers, by address and fragment. */
  #pointers = new Map([[`${DOCUMENT}#`, '']])
  /** The address of the nearest `$id`, for each schema that is inside one. */
  #bases = new Map<unknown, string>()
  /** The pointers of the schemas that have each `$dynamicAnchor`. */
  #dynamic = new Map<string, string[]>()

  constructor(root: unknown) {
    this.#root = root
    this.#visit(root, [], DOCUMENT, false)
  }

  #visit(value: unknown, path: string[], outer: string, isMap: boolean): void {
    if (typeof value !== 'object' || value === null) return
    const { $id, $anchor, $dynamicAnchor } = value as JsonSchema
    const pointer = (): string => path.map(pointerSegment).join('').replace(/[%#]/g, encodeURIComponent)
    // Before draft 2019-09, an anchor was written as the fragment of an `$id`.
    const [base, fragment] = typeof $id === 'string' ? absolute($id, outer) : [outer]
    if (base !== outer) this.#pointers.set(`${base}#`, pointer())
    if (base !== DOCUMENT) this.#bases.set(value, base)
    for (const anchor of [fragment, $anchor, $dynamicAnchor])
      if (anchor && typeof anchor === 'string') this.#pointers.set(`${base}#${anchor}`, pointer())
    if (typeof $dynamicAnchor === 'string')
      this.#dynamic.set($dynamicAnchor, [...(this.#dynamic.get($dynamicAnchor) ?? []), pointer()])
    for (const [key, inner] of Object.entries(value)) {
      if (!isMap && DATA_KEYWORDS.includes(key)) continue
      path.push(key)
      this.#visit(inner, path, base, !isMap && (SCHEMA_MAPS.includes(key) || key === 'schemas'))
      path.pop()
    }
  }

  /** The pointer to what a reference in `holder` names, if that is in this document. */
  find(reference: string, holder: unknown): string | undefined {
    const [resource, fragment] = absolute(reference, this.#bases.get(holder) ?? DOCUMENT)
    if (!fragment.startsWith('/')) return this.#pointers.get(`${resource}#${fragment}`)
    const start = this.#pointers.get(`${resource}#`)
    return start !== undefined && atPointer(this.#root, start + fragment) !== undefined
      ? start + fragment
      : undefined
  }

  /** The same for a `$dynamicRef`, where it names one schema however it is reached. */
  findDynamic(reference: string, holder: unknown): string | undefined {
    const pointer = this.find(reference, holder)
    const anchor = reference.split('#')[1]
    const rivals = this.#dynamic.get(anchor) ?? []
    if (pointer === undefined || !rivals.includes(pointer) || rivals.length === 1) return pointer
    // The outermost resource wins, and validation always starts in the root's.
    const outermost = this.find(`#${anchor}`, this.#root)
    return outermost !== undefined && rivals.includes(outermost) ? outermost : undefined
  }
}

export const DYNAMIC_REMEDY = 'Write a $ref to the schema that is meant.'

const NAMING = /"\$(id|anchor|dynamicAnchor|dynamicRef|recursiveRef)":/
const rewritten = new WeakMap<JsonSchema, JsonSchema>()

function toPointers(root: JsonSchema): JsonSchema {
  const identifiers = new Identifiers(root)
  function rewrite(schema: JsonSchema): JsonSchema {
    const { $id, $anchor, $dynamicAnchor, $dynamicRef, $recursiveAnchor, $recursiveRef, ...rest } =
      mapSubschemas(schema, rewrite)
    const copy: Record<string, unknown> = rest
    const pointer = typeof rest.$ref === 'string' ? identifiers.find(rest.$ref, schema) : undefined
    if (pointer !== undefined) copy.$ref = `#${pointer}`
    if ($dynamicRef === undefined && $recursiveRef === undefined) return copy
    let dynamic = identifiers.findDynamic(String($dynamicRef ?? $recursiveRef), schema)
    if (dynamic === undefined) {
      const message = `The $dynamicRef ${$dynamicRef} does not name one schema, and a choice among several is not supported.`
      throw new ConfigError('schema', message, DYNAMIC_REMEDY)
    }
    const target = atPointer(root, dynamic)
    if ($recursiveRef && root.$recursiveAnchor && isRecord(target) && target.$recursiveAnchor) dynamic = ''
    return { ...copy, allOf: [...((copy.allOf as unknown[]) ?? []), { $ref: `#${dynamic}` }] }
  }
  return rewrite(root)
}

/** An equal schema in which every reference is a JSON pointer from the root. */
export function withPointers(root: JsonSchema): JsonSchema {
  if (!rewritten.has(root)) {
    const json = JSON.stringify(root)
    // A config may use one object in two places, where its references mean different things.
    rewritten.set(root, NAMING.test(json) ? toPointers(JSON.parse(json)) : root)
  }
  return rewritten.get(root) as JsonSchema
}
