import { dirname, join } from 'node:path'
import { addMapping, GenMapping, toEncodedMap } from '@jridgewell/gen-mapping'
import type { Node } from 'oxc-parser'
import { bundledFile } from '../bundled-file.ts'
import { portablePath } from '../package-files.ts'
import type { Binding, Module } from './module.ts'
import type { ImportSource, Modules } from './modules.ts'
import { ownName, Piece } from './piece.ts'
import { contains } from './syntax-tree.ts'

const HEADER = '// @ts-nocheck\n// Lifted from the routes config by `turnout build`. Edits are lost.\n'

/** How a file in `folder` imports a place. */
export function specifierFor({ kind, specifier, file }: ImportSource, folder: string): string {
  const isReachable =
    kind === 'package' &&
    !specifier.startsWith('.') &&
    bundledFile(join(folder, '../package.json'), specifier) === file
  return !file || isReachable ? specifier : portablePath(folder, file).replace(/^(?!\.\.\/)/, './')
}

/** Text with a source map for the parts that are copied. */
class MappedText {
  #parts: string[] = []
  #map = new GenMapping()
  #line = 1
  #column = 0

  write(text: string): void {
    this.#parts.push(text)
    const lines = text.split('\n')
    this.#line += lines.length - 1
    this.#column = (lines.length > 1 ? 0 : this.#column) + (lines.at(-1) as string).length
  }

  copy(module: Module, source: string, start: number, end: number): void {
    for (const { 0: token, index } of module.text.slice(start, end).matchAll(/[\w$]+\s*|[\s\S]\s*/g)) {
      addMapping(this.#map, {
        generated: { line: this.#line, column: this.#column },
        source,
        original: module.positionOf(start + index),
      })
      this.write(token)
    }
  }

  // The map holds no source text, since the rest of the config must stay out of the worker.
  toString(): string {
    const { sourcesContent: _, ...map } = toEncodedMap(this.#map)
    const encoded = Buffer.from(JSON.stringify(map)).toString('base64')
    return `${this.#parts.join('')}//# ${'sourceMappingURL'}=data:application/json;base64,${encoded}\n`
  }
}

const nodesOf = ({ code }: Piece): Node[] =>
  code.filter((part): part is Node => typeof part === 'object' && !(part instanceof Piece))

/** Writes groups of pieces as the modules of a folder. */
export class Printer {
  #folder: string
  #modules: Modules
  #groups: Piece[][]
  #bareImports: string[]
  #fileOf = new Map<Piece, string>()
  #names = new Map<Piece, string>()
  /** For each file, its own names by the names that it exports them as. */
  #exports = new Map<string, Map<string, string>>()

  constructor(groups: Piece[][], folder: string, modules: Modules, bareImports: ImportSource[]) {
    this.#bareImports = bareImports.map((place) => `import ${JSON.stringify(specifierFor(place, folder))}`)
    this.#folder = folder
    this.#modules = modules
    this.#groups = groups
    for (const [index, group] of groups.entries()) {
      const file = join(folder, `inline-${index}.${group[0].module?.file.endsWith('x') ? 'tsx' : 'ts'}`)
      this.#exports.set(file, new Map())
      for (const piece of group) {
        this.#fileOf.set(piece, file)
        this.#names.set(piece, ownName(this.#names.size))
      }
    }
  }

  /** Exports a piece's value. */
  export(piece: Piece, wanted?: string): { file: string; name: string } {
    const file = this.#fileOf.get(piece) as string
    const exports = this.#exports.get(file) as Map<string, string>
    const name = wanted ?? `$${exports.size.toString(36)}`
    exports.set(name, this.#names.get(piece) as string)
    return { file, name }
  }

  /** The text of each file, by its path. */
  print(): Map<string, string> {
    const imports = this.#groups.map((group) => this.#importsOf(group))
    return new Map(
      this.#groups.map((group, index) => [
        this.#fileOf.get(group[0]) as string,
        this.#printGroup(group, imports[index]),
      ]),
    )
  }

  #importLine(name: string, local: string, specifier: string, keyword = 'import'): string {
    return `${keyword} ${name === '*' ? `* as ${local}` : `{ ${/^[\w$]+$/.test(name) ? name : JSON.stringify(name)} as ${local} }`} from ${JSON.stringify(specifier)}`
  }

  #importsOf(group: Piece[]): Map<string, string> {
    const own = this.#fileOf.get(group[0])
    const lines = new Map<string, string>()
    const take = (piece: Piece, name: string, local: string): void => {
      const file = this.#fileOf.get(piece) as string
      if (file === own) return
      this.#exports.get(file)?.set(`_${name}`, name)
      lines.set(local, this.#importLine(`_${name}`, local, `./${portablePath(this.#folder, file)}`))
    }
    for (const piece of group) {
      for (const [local, link] of piece.links) {
        if ('piece' in link) take(link.piece, link.name, local)
        else
          lines.set(
            local,
            this.#importLine(link.name, local, specifierFor(link.place, this.#folder)) +
              (link.attributes ?? ''),
          )
      }
      for (const part of piece.code) {
        if (part instanceof Piece)
          take(part, this.#names.get(part) as string, this.#names.get(part) as string)
      }
    }
    return lines
  }

  /** The types that a group names, so that the type checker can follow a schema's. */
  #typesOf(group: Piece[], imports: Map<string, string>): string[] {
    const module = group[0].module
    const usedIn = (node: Node): Binding[] =>
      module?.typeUses(node).flatMap(({ binding }) => (binding?.isTopLevel ? binding : [])) ?? []
    const types = new Set(group.flatMap(nodesOf).flatMap(usedIn))
    const lines: string[] = []
    for (const { name, imported, node, module: home } of types) {
      if (imports.has(name)) continue
      if (imported) {
        lines.push(
          this.#importLine(
            imported.name,
            name,
            specifierFor(this.#modules.locate(imported), this.#folder),
            'import type',
          ),
        )
      } else if (/^TS(Interface|TypeAlias)/.test(node.type)) {
        lines.push(home.text.slice(node.start, node.end))
        for (const inner of usedIn(node)) types.add(inner)
      }
    }
    return lines
  }

  #printGroup(group: Piece[], imports: Map<string, string>): string {
    const { module } = group[0]
    const file = this.#fileOf.get(group[0]) as string
    const source = module ? portablePath(dirname(file), module.file) : ''
    const text = new MappedText()
    const pragmas = module?.pragmas.map((pragma) => `/** ${pragma} */`) ?? []
    // Modules load in the order of the config's own imports.
    const order = (name: string): number =>
      module?.topLevel.find((each) => each.name === name)?.identifier.start ?? Number.MAX_SAFE_INTEGER
    const lines = [...imports].map(([name, line]) => ({ line, at: order(name) })).sort((a, b) => a.at - b.at)
    text.write(
      HEADER +
        [...pragmas, ...this.#bareImports, ...lines.map(({ line }) => line), ...this.#typesOf(group, imports)]
          .map((line) => `${line}\n`)
          .join(''),
    )
    for (const piece of group) {
      if (!piece.statement) text.write(`const ${this.#names.get(piece)} = ${piece.satisfies ? '(' : ''}`)
      for (const part of piece.code) {
        if (typeof part === 'string') text.write(part)
        else if (part instanceof Piece) text.write(this.#names.get(part) as string)
        else {
          let at = part.start
          const edits = [...piece.edits].filter(([node]) => contains(part, node))
          for (const [node, edit] of edits.sort(([a], [b]) => a.start - b.start)) {
            text.copy(module as Module, source, at, node.start)
            text.write(typeof edit === 'string' ? edit : JSON.stringify(specifierFor(edit, this.#folder)))
            at = node.end
          }
          text.copy(module as Module, source, at, part.end)
        }
      }
      text.write(piece.satisfies ? `) satisfies ${piece.satisfies};\n` : ';\n')
    }
    const exports = [...(this.#exports.get(file) ?? [])].map(([name, local]) => `${local} as ${name}`)
    text.write(`export { ${exports.join(', ')} }\n`)
    return text.toString()
  }
}
