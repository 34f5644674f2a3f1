import { createRequire } from 'node:module'
import type { Comment, Node, Statement } from 'oxc-parser'
import { ConfigError } from '../pattern/config-error.ts'
import { portablePath } from './package-files.ts'
import { lineAt, readText } from './read-text.ts'
import { importResolver, type ResolveImport } from './resolve-import.ts'

/** A declaration, or a name that another module exports. */
type Binding = { node: Node } | { from: string; name: string } | { local: string }

export interface Declaration {
  node: Node
  module: SourceModule
}

/** TypeScript lets one name stand for a type and for a value. */
export type Space = 'type' | 'value'

interface Project {
  root: string
  open(file: string): SourceModule
  resolve: ResolveImport
}

const TYPES_ONLY = ['TSTypeAliasDeclaration', 'TSInterfaceDeclaration']
const VALUES_ONLY = ['VariableDeclarator', 'FunctionDeclaration', 'TSDeclareFunction']

const require = createRequire(import.meta.url)

const nameOf = (node: { name: string } | { value: string }): string =>
  'name' in node ? node.name : node.value

/** The names that a TypeScript or JavaScript file declares and exports, read without running it. */
export class SourceModule {
  readonly file: string
  readonly shown: string
  #text: string
  #comments: Comment[]
  #locals: Record<Space, Map<string, Binding>> = { type: new Map(), value: new Map() }
  #exports = new Map<string, Binding>()
  #starExports: string[] = []
  #project: Project

  constructor(file: string, project: Project, text?: string) {
    this.file = file
    this.shown = portablePath(project.root, file)
    this.#project = project
    this.#text = text ?? readText(file, this.shown)
    // The parser is native code, which a table without controllers need not load.
    const { parseSync } = require('oxc-parser') as typeof import('oxc-parser')
    const { program, comments, errors } = parseSync(file, this.#text, { sourceType: 'module' })
    if (errors.length) {
      throw new ConfigError(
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
      if (!id) return []
      const value = each.type === 'VariableDeclarator' ? (each.init ?? each) : each
      const binding = value.type === 'Identifier' ? { local: value.name } : { node: value }
      if (!VALUES_ONLY.includes(each.type)) this.#locals.type.set(id, binding)
      if (!TYPES_ONLY.includes(each.type)) this.#locals.value.set(id, binding)
      return id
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
        for (const locals of Object.values(this.#locals))
          locals.set(each.local.name, { from: statement.source.value, name })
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

  #imported(from: string, space: Space): SourceModule | undefined {
    const file = this.#project.resolve(this.file, from, space === 'type')
    if (!file?.includes('node_modules')) return file ? this.#project.open(file) : undefined
    try {
      return this.#project.open(file)
    } catch {
      // A package's fault is not the project's to correct.
      return undefined
    }
  }

  #follow(binding: Binding | undefined, space: Space, seen: Set<unknown>): Declaration | undefined {
    if (!binding || seen.has(binding)) return undefined
    seen.add(binding)
    if ('node' in binding) return { node: binding.node, module: this }
    return 'local' in binding
      ? this.#follow(this.#locals[space].get(binding.local), space, seen)
      : this.#imported(binding.from, space)?.exported(binding.name, space, seen)
  }

  /** What a name in this file refers to. Undefined for a global, or a value from a package. */
  local(name: string, space: Space = 'value'): Declaration | undefined {
    return this.#follow(this.#locals[space].get(name), space, new Set())
  }

  /** What `namespace.name` refers to, after `import * as namespace`. */
  member(namespace: string, name: string, space: Space): Declaration | undefined {
    const found = this.importOf(namespace)
    return found?.name === '*' ? this.#imported(found.from, space)?.exported(name, space) : undefined
  }

  importOf(name: string): { from: string; name: string } | undefined {
    const binding = this.#locals.value.get(name)
    return binding && 'from' in binding ? binding : undefined
  }

  exported(name: string, space: Space = 'value', seen = new Set<unknown>()): Declaration | undefined {
    if (this.#exports.has(name)) return this.#follow(this.#exports.get(name), space, seen)
    if (seen.has(this)) return undefined
    seen.add(this)
    for (const from of this.#starExports) {
      const found = this.#imported(from, space)?.exported(name, space, seen)
      if (found) return found
    }
    return undefined
  }

  exportNames(seen = new Set<SourceModule>()): string[] {
    if (seen.has(this)) return []
    seen.add(this)
    const starred = this.#starExports.flatMap(
      (from) => this.#imported(from, 'value')?.exportNames(seen) ?? [],
    )
    return [...new Set([...this.#exports.keys(), ...starred.filter((name) => name !== 'default')])]
  }

  /** A declaration's id, whichever name it was found by. */
  idOf(node: Node): string {
    return `${this.shown}@${node.start}`
  }

  textOf(node: Node): string {
    return this.#text.slice(node.start, node.end)
  }

  placeOf(offset: number): string {
    return `${this.shown}:${lineAt(this.#text, offset)}`
  }

  /** The `@tag value` lines of the comments directly before a node. */
  tagsBefore(node: Node): [tag: string, value: string][] {
    const texts: string[] = []
    let start = node.start
    for (const comment of this.#comments.filter(({ end }) => end <= node.start).reverse()) {
      if (
        !/^\s*(@[\w.]+(\([^()]*\))?\s+)*(export\s+)?(default\s+)?((const|let)\s+\w+\s*=\s*)?$/.test(
          this.#text.slice(comment.end, start),
        )
      )
        break
      texts.unshift(comment.value)
      start = comment.start
    }
    const tags = texts.join('\n').matchAll(/(?:^|[\s*])@([\w-]+)[ \t]*([^\r\n]*?)(?=\s+@[a-z]|\s*$)/gm)
    return [...tags].map(([, tag, value]) => [tag.toLowerCase(), value])
  }
}

/** Opens each of a project's files once. */
export function sourceModules(
  root: string,
  lifted: () => Map<string, string> = () => new Map(),
): (file: string) => SourceModule {
  const opened = new Map<string, SourceModule>()
  const project: Project = {
    root,
    resolve: importResolver(),
    open(file) {
      if (!opened.has(file)) opened.set(file, new SourceModule(file, project, lifted().get(file)))
      return opened.get(file) as SourceModule
    },
  }
  return project.open
}
