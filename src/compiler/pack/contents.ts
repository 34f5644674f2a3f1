import type { Build, RouteTable } from '../../model/table.ts'
import { Bindings } from '../../project/bindings.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import type { Uses } from '../../runtime/uses.ts'
import { Records } from './records.ts'

/** Numbers distinct texts in the order they are first seen. */
class Numbering {
  #numbers = new Map<string, number>()

  of(text: string): number {
    return this.#numbers.get(text) ?? this.#numbers.set(text, this.#numbers.size).size - 1
  }

  get all(): string[] {
    return [...this.#numbers.keys()]
  }
}

/** Gathers what the worker will hold. The user's data only ever enters it as JSON. */
export class Emitter {
  readonly table: RouteTable
  readonly build: Build
  readonly bindings: Bindings
  readonly records = new Records()
  readonly uses = new Set<keyof Uses>()
  /** Turnout's own step factories, as `module#export`. */
  readonly factories = new Numbering()
  /** Lazily loaded modules: a file of the project, or `generated:` and an index into `generated`. */
  readonly modules = new Numbering()
  readonly generated = new Numbering()
  /** References to converters, which load with the worker. */
  readonly converters = new Numbering()
  /** The table's OpenAPI document, if a route serves it. */
  openApi?: object
  /** Whether each leaf says which route it is. */
  marksRoutes = false

  constructor(table: RouteTable, build: Build) {
    this.table = table
    this.build = build
    this.bindings = new Bindings(build)
  }

  /** A record that the worker turns into a step by calling `factory` with `data`, on first use. */
  step(factory: string, data?: unknown): number {
    return this.records.add(
      data === undefined ? [this.factories.of(factory)] : [this.factories.of(factory), data],
    )
  }

  /** An export of the project's. A missing one was reported where it is named. */
  reference(text: string): ExportRecord {
    try {
      const { file, name } = this.build.references.resolve(text)
      return [this.modules.of(file), name]
    } catch {
      return [0, '']
    }
  }

  /** The default export of a module that the build has written. */
  module(source: string): ExportRecord {
    return [this.modules.of(`generated:${this.generated.of(source)}`), 'default']
  }

  userCode(text: string): number {
    return this.step('runtime/linker#userCode', this.reference(text))
  }
}
