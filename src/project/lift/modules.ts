import { isBuiltin } from 'node:module'
import { dirname, join, relative } from 'node:path'
import type { Node } from 'oxc-parser'
import { bundledFile } from '../bundled-file.ts'
import { portablePath } from '../package-files.ts'
import { readText } from '../read-text.ts'
import { isChanging } from './changes.ts'
import { type Binding, type Import, initialValue, Module } from './module.ts'
import { keyOf, unwrap } from './syntax-tree.ts'

/** Where an import leads. */
export interface ImportSource {
  /** `worker` is what only the worker's bundler or runtime can supply. */
  kind: 'turnout' | 'builtin' | 'worker' | 'package' | 'project' | 'missing'
  specifier: string
  file?: string
}

/** An import, followed to the module that declares it. */
export interface Exported extends ImportSource {
  name: string
  binding?: Binding
}

/** What a name or a chain of members refers to. */
export interface Meaning {
  binding?: Binding
  imported?: Import
}

export interface ModuleExpression {
  node: Node
  module: Module
}

const SCRIPT = /\.([cm]?[jt]s|[jt]sx)$/
export const GENERATED_WORKER = /\.turnout\/worker(\.js)?$/
export const WORKER_ONLY =
  /^cloudflare:|^__STATIC_CONTENT_MANIFEST$|\.(wasm|bin|txt|html|sql)(\?\w+)?$|\?\w+$/

/** Packages whose functions make handlers, middleware, apps and schemas. They are large, and never read. */
export const CODE_LIBRARY = /^(hono(?!\/(utils|client))|@hono\/[^/]+|zod|valibot|arktype)(\/|$)/

const isBarrel = ({ statements, program }: Module): boolean =>
  statements.every(({ node }) => /^TS(Interface|TypeAlias)/.test(node.type)) &&
  !program.body.some((each) => each.type === 'ImportDeclaration' && !each.specifiers.length)

/** The files that a config can reach, each parsed when it is first asked for. */
export class Modules {
  readonly root: string
  #configFolder: string
  #opened = new Map<string, Module | undefined>()
  #places = new Map<string, ImportSource>()

  /** A config outside `root` is a lone copy, whose relative imports may still mean the project's files. */
  constructor(root: string, configFile: string) {
    this.root = root
    this.#configFolder = dirname(configFile)
  }

  open(file: string): Module | undefined {
    if (!this.#opened.has(file)) {
      this.#opened.set(file, undefined)
      const shown = portablePath(file.startsWith(this.#configFolder) ? this.#configFolder : this.root, file)
      try {
        if (SCRIPT.test(file)) this.#opened.set(file, Module.parse(file, shown, readText(file, shown)))
      } catch {
        // The bundler reports a file that cannot be read.
      }
    }
    return this.#opened.get(file)
  }

  locate({ importer, specifier }: Pick<Import, 'importer' | 'specifier'>): ImportSource {
    const key = `${dirname(importer.file)}\0${specifier}`
    const place = this.#places.get(key) ?? this.#find(importer.file, specifier)
    this.#places.set(key, place)
    return place
  }

  #find(importer: string, specifier: string): ImportSource {
    if (specifier === 'turnout') return { kind: 'turnout', specifier }
    if (isBuiltin(specifier)) return { kind: 'builtin', specifier }
    const isRelative = specifier.startsWith('.')
    const beside = isRelative ? join(dirname(importer), specifier) : undefined
    if (GENERATED_WORKER.test(specifier))
      return { kind: 'worker', specifier, file: join(this.root, '.turnout/worker.js') }
    if (WORKER_ONLY.test(specifier))
      return { kind: 'worker', specifier, file: beside ?? bundledFile(importer, specifier) }
    const file =
      bundledFile(importer, specifier) ??
      bundledFile(join(this.root, relative(this.#configFolder, importer)), specifier)
    if (!file) return { kind: 'missing', specifier, file: beside }
    return {
      kind: portablePath(this.root, file).includes('node_modules/') ? 'package' : 'project',
      specifier,
      file,
    }
  }

  moduleAt({ kind, specifier, file }: ImportSource): Module | undefined {
    const isReadable = kind === 'project' || (kind === 'package' && !CODE_LIBRARY.test(specifier))
    return isReadable && file ? this.open(file) : undefined
  }

  /** The names that a module exports. Undefined if some cannot be known. */
  exportNames(module: Module | undefined, seen = new Set<Module>()): string[] | undefined {
    if (!module || seen.has(module)) return module && []
    seen.add(module)
    const own = [...module.exports].filter(
      ([, each]) => !('node' in each && /^TS(Int|TypeA)/.test(each.node.type)),
    )
    const names = own.map(([name]) => name)
    for (const specifier of module.stars) {
      const more = this.exportNames(this.moduleAt(this.locate({ importer: module, specifier })), seen)
      if (!more) return undefined
      names.push(...more.filter((name) => name !== 'default'))
    }
    return [...new Set(names)].sort()
  }

  /** With `barrelsOnly`, it stops at a package, and at a module that does more than re-export. */
  follow(imported: Import, barrelsOnly = false, depth = 0): Exported {
    const { name } = imported
    const place = this.locate(imported)
    const module = barrelsOnly && place.kind === 'package' ? undefined : this.moduleAt(place)
    if (!module || name === '*' || depth > 100) return { ...place, name }
    const found = module.exports.get(name)
    if (found && 'node' in found && !found.imported) return { ...place, name, binding: found }
    if (barrelsOnly && !isBarrel(module)) return { ...place, name }
    if (found)
      return this.follow('node' in found ? (found.imported as Import) : found, barrelsOnly, depth + 1)
    const stars =
      name === 'default' ? [] : module.stars.map((specifier) => ({ importer: module, specifier, name }))
    const names = stars.map((star) => this.exportNames(this.moduleAt(this.locate(star))))
    const unknown = stars.filter((_, index) => !names[index])
    const star =
      stars.find((_, index) => names[index]?.includes(name)) ?? (unknown.length === 1 && unknown[0])
    return star ? this.follow(star, barrelsOnly, depth + 1) : { ...place, name }
  }

  /** A member of a module's namespace, if that is what `outer` is. */
  memberOf(outer: Meaning | undefined, name: string | undefined): Meaning | undefined {
    if (!outer?.imported || name === undefined) return undefined
    let { imported } = outer
    for (let depth = 0; imported.name !== '*' && depth < 100; depth++) {
      const module = this.moduleAt(this.locate(imported))
      const found = module?.exports.get(imported.name)
      const next = found && 'node' in found ? found.imported : found
      if (!next) return undefined
      imported = next
    }
    return { imported: { ...imported, name } }
  }

  /** Looks through aliases such as `const show = users.show`. Undefined for any other kind of expression. */
  meaningOf(expression: Node, module: Module, depth = 0): Meaning | undefined {
    const node = unwrap(expression)
    if (depth > 100) return undefined
    if (node.type === 'MemberExpression')
      return this.memberOf(this.meaningOf(node.object, module, depth + 1), keyOf(node))
    const binding = node.type === 'Identifier' ? module.bindingOf(node) : undefined
    if (!binding || binding.imported) return binding && { binding, imported: binding.imported }
    const { node: declarator, identifier } = binding
    const property = identifier.parent as Node
    if (declarator.type === 'VariableDeclarator' && declarator.init && property.parent === declarator.id) {
      const member = this.memberOf(this.meaningOf(declarator.init, module, depth + 1), keyOf(property))
      return (!isChanging(binding) && member) || { binding }
    }
    const value = !isChanging(binding) && initialValue(binding)
    return (value && this.meaningOf(value, module, depth + 1)) || { binding }
  }

  /** The declaration behind a meaning, in whichever module. */
  declarationOf(meaning: Meaning | undefined, depth = 0): Binding | Exported | undefined {
    if (!meaning?.imported || depth > 100) return meaning?.binding
    const found = this.follow(meaning.imported)
    const value = found.binding && !isChanging(found.binding) && initialValue(found.binding)
    const alias = value && this.meaningOf(value, (found.binding as Binding).module)
    return alias ? this.declarationOf(alias, depth + 1) : (found.binding ?? found)
  }

  /** The expression that gives a name its value; any other expression is its own. */
  definitionOf({ node, module }: ModuleExpression): ModuleExpression {
    const found = this.declarationOf(this.meaningOf(node, module))
    const value = found && 'node' in found && initialValue(found)
    return value ? { node: unwrap(value), module: found.module } : { node: unwrap(node), module }
  }

  /** The name under which `turnout` exports what an expression refers to. */
  builderOf(node: Node, module: Module): string | undefined {
    const found = this.declarationOf(this.meaningOf(node, module))
    return found && 'kind' in found && found.kind === 'turnout' ? found.name : undefined
  }
}
