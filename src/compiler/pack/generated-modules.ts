import type { GeneratedModule } from '../../json-schema/modules.ts'

/** Numbers the modules that the build writes. The bundler finds each as `generated:` and its number. */
export class GeneratedModules {
  #numbers = new Map<string | GeneratedModule, number>()

  of(module: string | GeneratedModule): number {
    return this.#numbers.get(module) ?? this.#numbers.set(module, this.#numbers.size).size - 1
  }

  /** Their sources, and those of all that they import. */
  get all(): string[] {
    const sources: string[] = []
    for (const module of this.#numbers.keys()) {
      const { source, imports } = typeof module === 'string' ? { source: module, imports: [] } : module
      const lines = [...imports].map(([name, each]) => `import ${name} from 'generated:${this.of(each)}';`)
      sources.push(lines.join('') + source)
    }
    return sources
  }
}
