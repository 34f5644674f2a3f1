import type { Emitter, FactoryRef } from '../../feature-kit/emitter.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { GeneratedModule } from '../../json-schema/modules.ts'
import { valuesIn } from '../../model/values.ts'
import type { References } from '../../project/references.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import type { Uses } from '../../runtime/uses.ts'
import { GeneratedModules } from './generated-modules.ts'
import { Records } from './records.ts'

const worker = factoriesIn<typeof import('../../runtime/factories.ts')>('runtime/factories')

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

/** Gathers what the worker will hold beside its trie. */
export class Contents implements Emitter {
  readonly records = new Records()
  readonly uses = new Set<keyof Uses>()
  /** Each as `module#name`. */
  readonly factories = new Numbering()
  /** Lazily loaded modules: a file of the project, or `generated:` and an index into `generated`. */
  readonly modules = new Numbering()
  readonly generated = new GeneratedModules()
  /** References to converters, which load with the worker. */
  readonly converters = new Numbering()
  /** The module of each thing that the worker exports, by its name. */
  readonly exports = new Map<string, [module: string, data: unknown]>()
  readonly openApi?: object
  #references: References
  #variables = new Set<string>()

  constructor(references: References, openApi?: object) {
    this.#references = references
    this.openApi = openApi
  }

  instance<Data extends unknown[]>({ module, name }: FactoryRef<Data>, ...data: Data): number {
    for (const { kind, name } of valuesIn(data)) {
      if (kind === 'env') this.#variables.add(name)
      this.uses.add(kind === 'env' ? 'envValues' : 'requestValues')
    }
    return this.records.add([this.factories.of(`${module}#${name}`), ...data])
  }

  /** Emits a policy or target, wrapped so that it first fetches any Secrets Store bindings among its variables. */
  withSecrets(emit: () => number | number[]): number[] {
    this.#variables.clear()
    const [first, ...rest] = [emit()].flat()
    if (first === undefined) return []
    const names = [...this.#variables]
    return [names.length ? this.instance(worker.withSecrets, { names, inner: first }) : first, ...rest]
  }

  derived<Data>(make: () => Data): Data {
    return make()
  }

  reference(text: string): ExportRecord {
    const { file, name } = this.#references.resolve(text)
    return [this.modules.of(file), name]
  }

  record(data: unknown): number {
    return this.records.add(data)
  }

  module(source: string | GeneratedModule): ExportRecord {
    return [this.modules.of(`generated:${this.generated.of(source)}`), 'default']
  }

  exportFromWorker(name: string, module: string, data?: unknown): void {
    this.exports.set(name, [module, data])
  }

  userCode(text: string): number {
    return this.instance(worker.userCode, this.reference(text))
  }
}
