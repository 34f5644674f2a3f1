import { dirname, resolve } from 'node:path'
import { Identifiers } from '../../json-schema/identifiers.ts'
import { atPointer, pointerSegment } from '../../json-schema/walk.ts'
import { isRecord } from '../../model/option-schemas.ts'
import type { ConfigError } from '../../pattern/config-error.ts'
import { portablePath } from '../../project/package-files.ts'
import { documentError, readDocument } from './read-document.ts'

/** The files of one import. */
export interface Library {
  root: string
  documents: Map<string, { value: unknown; shown: string; identifiers: Identifiers }>
  /** Whether requests are checked against the schemas. If not, one that cannot be used does no harm. */
  isChecked: boolean
  warn(place: string, problem: string, remedy: string, since?: string): void
}

/** A value in a document, which knows its own place and can follow `$ref`s from there. */
export class DocumentNode {
  readonly value: unknown
  #file: string
  #pointer: string
  #library: Library

  constructor(value: unknown, file: string, pointer: string, library: Library) {
    this.value = value
    this.#file = file
    this.#pointer = pointer
    this.#library = library
  }

  static open(file: string, library: Library): DocumentNode {
    if (!library.documents.has(file)) {
      const shown = portablePath(library.root, file)
      const value = readDocument(file, shown)
      library.documents.set(file, { value, shown, identifiers: new Identifiers(value) })
    }
    return new DocumentNode(library.documents.get(file)?.value, file, '', library)
  }

  get place(): string {
    return `${this.#library.documents.get(this.#file)?.shown}${this.#pointer && `#${this.#pointer}`}`
  }

  get isChecked(): boolean {
    return this.#library.isChecked
  }

  configError(problem: string, remedy?: string): ConfigError {
    return documentError(this.place, problem, remedy)
  }

  /** `since` is the day on which a newer case of the warning was added. */
  warn(problem: string, remedy: string, since?: string): void {
    this.#library.warn(this.place, problem, remedy, since)
  }

  at(key: string | number): DocumentNode {
    const segment = pointerSegment(key)
    const { value } = this
    const inner =
      typeof value === 'object' && value && Object.hasOwn(value, key)
        ? (value as Record<string, unknown>)[key]
        : undefined
    return new DocumentNode(inner, this.#file, this.#pointer + segment, this.#library)
  }

  /** An object's members. YAML's empty value counts as none. */
  entries(): [string, DocumentNode][] {
    if (this.value === undefined || this.value === null) return []
    if (!isRecord(this.value)) throw this.configError('this must be an object')
    return Object.keys(this.value).map((key) => [key, this.at(key)])
  }

  items(): DocumentNode[] {
    if (this.value === undefined || this.value === null) return []
    if (!Array.isArray(this.value)) throw this.configError('this must be a list')
    return this.value.map((_, index) => this.at(index))
  }

  #identifiersOf(file: string): Identifiers | undefined {
    return this.#library.documents.get(file)?.identifiers
  }

  #inFile(file: string, pointer: string | undefined): DocumentNode | undefined {
    const value =
      pointer === undefined ? undefined : atPointer(this.#library.documents.get(file)?.value, pointer)
    return value === undefined ? undefined : new DocumentNode(value, file, pointer as string, this.#library)
  }

  /** What this value's `$ref` names, if it has one. */
  referred(): DocumentNode | undefined {
    const reference = isRecord(this.value) ? this.value.$ref : undefined
    if (typeof reference !== 'string') return undefined
    const identified = this.#inFile(this.#file, this.#identifiersOf(this.#file)?.find(reference, this.value))
    if (identified) return identified
    if (/^([a-z][a-z\d+.-]+:|\/\/)/i.test(reference)) {
      throw this.configError(
        `the $ref ${reference} is a URL, and the build fetches nothing`,
        'Save that document beside this one and refer to the file.',
      )
    }
    const [path, fragment = ''] = reference.split('#')
    const file = path
      ? resolve(dirname(this.#file), path.replaceAll('\\', '/').replaceAll('%20', ' '))
      : this.#file
    const { value } = DocumentNode.open(file, this.#library)
    const pointer = /^(\/|$)/.test(fragment)
      ? fragment
      : this.#identifiersOf(file)?.find(`#${fragment}`, value)
    const found = this.#inFile(file, pointer)
    if (!found) throw this.configError(`the $ref ${reference} leads nowhere`)
    return found
  }

  /** What this value's `$dynamicRef` names, where that is one schema however it is reached. */
  dynamicallyReferred(): DocumentNode | undefined {
    const reference = String(this.at('$dynamicRef').value)
    return this.#inFile(this.#file, this.#identifiersOf(this.#file)?.findDynamic(reference, this.value))
  }

  /** The end of any chain of `$ref`s. */
  resolved(): DocumentNode {
    const seen = new Set<string>()
    let node: DocumentNode = this
    for (let next = node.referred(); next; next = node.referred()) {
      if (seen.has(next.place)) throw this.configError('its $ref leads only back to itself')
      seen.add(next.place)
      node = next
    }
    return node
  }
}
