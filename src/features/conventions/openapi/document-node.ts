import { dirname, resolve } from 'node:path'
import { atPointer } from '../../../json-schema/walk.ts'
import { isRecord } from '../../../model/option-schemas.ts'
import type { Mistake } from '../../../pattern/mistake.ts'
import { portablePath } from '../../../project/package-files.ts'
import { documentMistake, pointerSegment, readDocument } from './read-document.ts'

interface Library {
  root: string
  documents: Map<string, unknown>
  warn(mistake: Mistake): void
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
    if (!library.documents.has(file))
      library.documents.set(file, readDocument(file, portablePath(library.root, file)))
    return new DocumentNode(library.documents.get(file), file, '', library)
  }

  get place(): string {
    return `${portablePath(this.#library.root, this.#file)}${this.#pointer && `#${this.#pointer}`}`
  }

  mistake(problem: string, remedy?: string): Mistake {
    return documentMistake(this.place, problem, remedy)
  }

  warn(problem: string, remedy: string): void {
    this.#library.warn(this.mistake(problem, remedy))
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
    if (!isRecord(this.value)) throw this.mistake('this must be an object')
    return Object.keys(this.value).map((key) => [key, this.at(key)])
  }

  items(): DocumentNode[] {
    if (this.value === undefined || this.value === null) return []
    if (!Array.isArray(this.value)) throw this.mistake('this must be a list')
    return this.value.map((_, index) => this.at(index))
  }

  /** What this value's `$ref` names, if it has one. */
  referred(): DocumentNode | undefined {
    const reference = this.at('$ref').value
    if (typeof reference !== 'string') return undefined
    if (/^([a-z][a-z\d+.-]+:|\/\/)/i.test(reference)) {
      throw this.mistake(
        `the $ref ${reference} is a URL, and the build fetches nothing`,
        'Save that document beside this one and refer to the file.',
      )
    }
    const [path, pointer = ''] = reference.split('#')

    const file = path
      ? resolve(dirname(this.#file), path.replaceAll('\\', '/').replaceAll('%20', ' '))
      : this.#file
    const value = /^(\/|$)/.test(pointer)
      ? atPointer(DocumentNode.open(file, this.#library).value, pointer)
      : undefined
    if (value === undefined) throw this.mistake(`the $ref ${reference} leads nowhere`)
    return new DocumentNode(value, file, pointer, this.#library)
  }

  /** The end of any chain of `$ref`s. */
  resolved(): DocumentNode {
    const seen = new Set<string>()
    let node: DocumentNode = this
    for (let next = node.referred(); next; next = node.referred()) {
      if (seen.has(next.place)) throw this.mistake('its $ref leads only back to itself')
      seen.add(next.place)
      node = next
    }
    return node
  }
}
