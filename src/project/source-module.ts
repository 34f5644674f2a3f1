import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, resolve } from 'node:path'
import type { Comment, Node, Statement } from 'oxc-parser'
import { Mistake } from '../pattern/mistake.ts'
import { portablePath } from './package-files.ts'
import { lineAt, readText } from './read-text.ts'
import { moduleCandidates } from './references.ts'

/** A declaration, or a name that another module exports. */
type Binding = { node: Node } | { from: string; name: string } | { local: string }

export interface Declaration {
  node: Node
  module: SourceModule
}

const require = createRequire(import.meta.url)

const nameOf = (node: { name: string } | { value: string }): string =>
  'name' in node ? node.name : node.value

/** The names that a TypeScript or JavaScript file declares and exports, read without running it. */
export class SourceModule {
  readonly file: string
  readonly shown: string
  #text: string
  #comments: Comment[]
  #locals = new Map<string, Binding>()
  #exports = new Map<string, Binding>()
  #starExports: string[] = []
  #open: (file: string) => SourceModule

  constructor(file: string, root: string, open: (file: string) => SourceModule) {
    this.file = file
    this.shown = portablePath(root, file)
    this.#open = open
    this.#text = readText(file, this.shown)
    // The parser is native code, which a table without controllers need not load.
    const { parseSync } = require('oxc-parser') as typeof import('oxc-parser')
    const { program, comments, errors } = parseSync(file, this.#text, { sourceType: 'module' })
    if (errors.length) {
      throw new Mistake(
        'syntax',
        `${this.placeOf(errors[0].labels[0]?.start ?? 0)} cannot be parsed: ${errors[0].message}.`,
        'Correct that file.',
      )
    }
    this.#comments = comments
    for (const statement of program.body) this.#read(statement)
  }

  #declare(node: Node): string[] {
    const declared = node.type === 'VariableDeclaration' ? node.declarations : [node]
    return declared.flatMap((each) => {
      const id = 'id' in each && each.id?.type === 'Identifier' ? each.id.name : undefined
      if (id) this.#locals.set(id, { node: each.type === 'VariableDeclarator' ? (each.init ?? each) : each })
      return id ?? []
    })
  }

  #read(statement: Statement): void {
    if (statement.type === 'ImportDeclaration') {
      for (const each of statement.specifiers) {
        const name =
          each.type === 'ImportSpecifier'
            ? nameOf(each.imported)
            : each.type === 'ImportDefaultSpecifier'
              ? 'default'
              : '*'
        this.#locals.set(each.local.name, { from: statement.source.value, name })
      }
    } else if (statement.type === 'ExportNamedDeclaration') {
      const from = statement.source?.value
      for (const local of statement.declaration ? this.#declare(statement.declaration) : [])
        this.#exports.set(local, { local })
      for (const { local, exported } of statement.specifiers) {
        this.#exports.set(nameOf(exported), from ? { from, name: nameOf(local) } : { local: nameOf(local) })
      }
    } else if (statement.type === 'ExportDefaultDeclaration') {
      const node = statement.declaration
      this.#declare(node)
      this.#exports.set('default', node.type === 'Identifier' ? { local: node.name } : { node })
    } else if (statement.type === 'ExportAllDeclaration') {
      if (!statement.exported) this.#starExports.push(statement.source.value)
    } else this.#declare(statement)
  }

  #imported(from: string): SourceModule | undefined {
    const file = from.startsWith('.') && moduleCandidates(resolve(dirname(this.file), from)).find(existsSync)
    return file ? this.#open(file) : undefined
  }

  #follow(binding: Binding | undefined, seen: Set<unknown>): Declaration | undefined {
    if (!binding || seen.has(binding)) return undefined
    seen.add(binding)
    if ('node' in binding) return { node: binding.node, module: this }
    return 'local' in binding
      ? this.#follow(this.#locals.get(binding.local), seen)
      : this.#imported(binding.from)?.exported(binding.name, seen)
  }

  /** What a name in this file stands for. Undefined for a global, or an import from a package. */
  local(name: string): Declaration | undefined {
    return this.#follow(this.#locals.get(name), new Set())
  }

  importedFrom(name: string): string | undefined {
    const binding = this.#locals.get(name)
    return binding && 'from' in binding ? binding.from : undefined
  }

  exported(name: string, seen = new Set<unknown>()): Declaration | undefined {
    if (this.#exports.has(name)) return this.#follow(this.#exports.get(name), seen)
    if (seen.has(this)) return undefined
    seen.add(this)
    return this.#starExports.map((from) => this.#imported(from)?.exported(name, seen)).find(Boolean)
  }

  exportNames(seen = new Set<SourceModule>()): string[] {
    if (seen.has(this)) return []
    seen.add(this)
    const starred = this.#starExports.flatMap((from) => this.#imported(from)?.exportNames(seen) ?? [])
    return [...new Set([...this.#exports.keys(), ...starred.filter((name) => name !== 'default')])]
  }

  placeOf(offset: number): string {
    return `${this.shown}:${lineAt(this.#text, offset)}`
  }

  /** The `@tag value` lines of the comments that stand directly before a node. */
  tagsBefore(node: Node): [tag: string, value: string][] {
    const texts: string[] = []
    let start = node.start
    for (const comment of this.#comments.filter(({ end }) => end <= node.start).reverse()) {
      if (
        !/^\s*(export\s+)?(default\s+)?((const|let)\s+\w+\s*=\s*)?$/.test(
          this.#text.slice(comment.end, start),
        )
      )
        break
      texts.unshift(comment.value)
      start = comment.start
    }
    const tags = texts.join('\n').matchAll(/(?:^|[\s*])@([\w-]+)[ \t]*([^\r\n]*?)(?=\s+@[a-z]|\s*$)/gm)
    return [...tags].map(([, tag, value]) => [tag, value])
  }
}

/** Opens each of a project's files once. */
export function sourceModules(root: string): (file: string) => SourceModule {
  const opened = new Map<string, SourceModule>()
  const open = (file: string): SourceModule => {
    if (!opened.has(file)) opened.set(file, new SourceModule(file, root, open))
    return opened.get(file) as SourceModule
  }
  return open
}
