import type { Variable } from '@typescript-eslint/scope-manager'
import type { Node, Program } from 'oxc-parser'
import type { Source } from '../../config/source.ts'
import { jsxPragmasOf } from './jsx-settings.ts'
import { parser, scopeManager } from './parser.ts'
import { childrenOf, contains, descend, isFunction } from './syntax-tree.ts'

/** A name as another module exports it. `*` is the whole module. */
export interface Import {
  importer: Module
  specifier: string
  name: string
}

/** A variable, function, class, parameter or import. */
export interface Binding {
  name: string
  module: Module
  /** Its name where it is declared. */
  identifier: Node
  /** The declarator, function or class; for a parameter, its function. */
  node: Node
  isParameter: boolean
  isTopLevel: boolean
  /** Where it is declared, unless it is local or imported. */
  statement?: Statement
  imported?: Import
  /** Its uses as a value. */
  uses: NameUse[]
}

/** A name in the code. Without a binding it is a global, or `import.meta`. */
export interface NameUse {
  node: Node
  name: string
  binding?: Binding
  isWrite: boolean
}

/** A top-level statement; each variable of a `const a = …, b = …` counts as one. */
export interface Statement {
  module: Module
  /** Without `export`. */
  node: Node
  /** The whole statement that it is part of. */
  outer: Node
  bindings: Binding[]
}

/** The start of every name that the build makes up. */
export const OWN_PREFIX = '_turnout'

const nameOf = (node: { name: string } | { value: string }): string =>
  'name' in node ? node.name : node.value

/** The index of the first item for which `isPast` holds, where it holds for all after it. */
function firstPast<T>(items: T[], isPast: (item: T) => boolean): number {
  let [low, high] = [0, items.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (isPast(items[middle])) high = middle
    else low = middle + 1
  }
  return low
}

const within = (uses: NameUse[], { start, end }: Node): NameUse[] =>
  uses.slice(
    firstPast(uses, ({ node }) => node.start >= start),
    firstPast(uses, ({ node }) => node.start >= end),
  )

/** A parsed file, with what each of its names refers to. */
export class Module {
  readonly file: string
  readonly shown: string
  readonly text: string
  readonly program: Program
  readonly statements: Statement[] = []
  readonly topLevel: Binding[] = []
  readonly exports = new Map<string, Binding | Import>()
  /** The specifiers of `export * from`. */
  readonly stars: string[] = []
  /** Each `import()`, in the order of the text. */
  readonly dynamicImports: NameUse[] = []
  /** The comments that say how to compile JSX. */
  readonly pragmas: string[]
  #uses: NameUse[] = []
  #typeUses: NameUse[] = []
  #useAt = new Map<Node, NameUse>()
  #declaredBy = new Map<Node, Binding>()
  #lineStarts: number[]

  /** Undefined for a file that is not an ES module, or has a fault that the bundler will report. */
  static parse(file: string, shown: string, text: string): Module | undefined {
    const lang = /\.[cm]?jsx?$/.test(file) ? 'jsx' : file.endsWith('x') ? 'tsx' : 'ts'
    const parsed = parser().parseSync(file, text, {
      lang,
      sourceType: 'module',
      range: true,
      preserveParens: false,
    })
    if (parsed.errors.length || !parsed.module.hasModuleSyntax) return undefined
    const own = parsed.comments.flatMap(({ value }) => value.match(/@jsx\w*\s+[^\s*]+/g) ?? [])
    const pragmas = own.length || !file.endsWith('x') ? own : jsxPragmasOf(file)
    return new Module(file, shown, text, parsed.program, pragmas)
  }

  constructor(file: string, shown: string, text: string, program: Program, pragmas: string[]) {
    this.file = file
    this.shown = shown
    this.text = text
    this.program = program
    this.pragmas = pragmas
    this.#lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)]
    this.#linkParents()
    for (const outer of program.body) this.#addStatements(outer)
    this.#readScopes()
    for (const outer of program.body) this.#readExports(outer)
  }

  #linkParents(): void {
    const pending: Node[] = [this.program]
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node.type === 'MetaProperty' && node.meta.name === 'import')
        this.#uses.push({ node, name: 'import.meta', isWrite: false })
      if (node.type === 'ImportExpression') this.dynamicImports.push({ node, name: 'import', isWrite: false })
      for (const child of childrenOf(node)) {
        child.parent = node
        pending.push(child)
      }
    }
    this.dynamicImports.sort((a, b) => a.node.start - b.node.start)
  }

  #addStatements(outer: Node): void {
    if (outer.type === 'ImportDeclaration' || outer.type === 'ExportAllDeclaration') return
    const node = 'declaration' in outer ? outer.declaration : outer
    if (!node || (outer.type === 'ExportDefaultDeclaration' && node.type === 'Identifier')) return
    for (const each of node.type === 'VariableDeclaration' ? node.declarations : [node])
      this.statements.push({ module: this, node: each, outer, bindings: [] })
  }

  #bind({ name, defs, scope }: Variable): Binding | undefined {
    // An overloaded function is declared last, and a type may share its name with a value.
    const definition = defs.findLast((each) => each.type !== 'Type') ?? defs[0]
    const node = definition?.node as unknown as Node | undefined
    const declaration = node?.type === 'VariableDeclarator' ? node.parent : node
    if (!node || (declaration as { declare?: boolean }).declare) return undefined
    const identifier = definition.name as unknown as Node
    const isParameter = definition.type === 'Parameter'
    // A class has a second variable of its own name inside itself.
    const known = this.#declaredBy.get(identifier)
    if (known) return known
    const isTopLevel = scope.type === 'module'
    const binding: Binding = { name, module: this, identifier, node, isParameter, isTopLevel, uses: [] }
    this.#declaredBy.set(identifier, binding)
    if (!isTopLevel) return binding
    this.topLevel.push(binding)
    if (node.parent?.type === 'ImportDeclaration') {
      const own = node.type === 'ImportSpecifier' ? nameOf(node.imported) : undefined
      const exported = own ?? (node.type === 'ImportDefaultSpecifier' ? 'default' : '*')
      binding.imported = { importer: this, specifier: node.parent.source.value, name: exported }
    } else {
      binding.statement = this.statementAt(node)
      binding.statement?.bindings.push(binding)
    }
    return binding
  }

  #readScopes(): void {
    const { scopes } = scopeManager().analyze(this.program as never, {
      sourceType: 'module',
      lib: [],
      jsxPragma: null,
      childVisitorKeys: parser().visitorKeys,
    })
    const bindings = new Map(
      scopes.flatMap(({ variables }) => variables.map((each) => [each, this.#bind(each)])),
    )
    for (const reference of scopes.flatMap(({ references }) => references)) {
      const node = reference.identifier as unknown as Node
      if (reference.init || node.parent?.type === 'ImportDefaultSpecifier') continue
      const binding = reference.resolved ? bindings.get(reference.resolved) : undefined
      const use = { node, name: reference.identifier.name, binding, isWrite: reference.isWrite() }
      if (node === binding?.identifier) continue
      this.#useAt.set(node, use)
      if (/^Export(Specifier|DefaultDeclaration)$/.test(node.parent?.type ?? '')) continue
      let outer = node.parent as Node | undefined
      while (outer?.type === 'TSQualifiedName') outer = outer.parent
      if (!reference.isValueReference || outer?.type === 'TSTypeQuery') this.#typeUses.push(use)
      else {
        this.#uses.push(use)
        binding?.uses.push(use)
      }
    }
    this.#useFactory('jsx', /^JSXOpening/)
    this.#useFactory('jsxFrag', /^JSXOpeningFragment/)
    for (const uses of [this.#uses, this.#typeUses]) uses.sort((a, b) => a.node.start - b.node.start)
  }

  /** Classic JSX calls the function that a pragma names, without naming it. */
  #useFactory(pragma: string, tags: RegExp): void {
    const name = new RegExp(`@${pragma}\\s+([\\w$]+)`).exec(this.pragmas.join(' '))?.[1]
    const binding = name && this.topLevel.find((each) => each.name === name)
    if (!binding) return
    for (const node of descend(this.program, () => true))
      if (tags.test(node.type)) this.#uses.push({ node, name, binding, isWrite: false })
  }

  #readExports(outer: Node): void {
    const from = (specifier: string, name: string): Import => ({ importer: this, specifier, name })
    if ('exportKind' in outer && outer.exportKind === 'type') return
    if (outer.type === 'ExportAllDeclaration') {
      if (outer.exported) this.exports.set(nameOf(outer.exported), from(outer.source.value, '*'))
      else this.stars.push(outer.source.value)
    } else if (outer.type === 'ExportNamedDeclaration') {
      const { declaration, specifiers, source } = outer
      const declared = declaration?.type === 'VariableDeclaration' ? declaration.declarations : [declaration]
      for (const node of declared)
        for (const binding of (node && this.statementAt(node)?.bindings) ?? [])
          this.exports.set(binding.name, binding)
      for (const { local, exported, exportKind } of specifiers) {
        const found = source ? from(source.value, nameOf(local)) : this.bindingOf(local)
        if (found && exportKind !== 'type') this.exports.set(nameOf(exported), found)
      }
    } else if (outer.type === 'ExportDefaultDeclaration') {
      const node = outer.declaration
      const statement = this.statementAt(node)
      if (statement && !statement.bindings.length) {
        const [name, isParameter, isTopLevel] = [`${OWN_PREFIX}Default`, false, true]
        statement.bindings.push({
          name,
          module: this,
          identifier: node,
          node,
          isParameter,
          isTopLevel,
          statement,
          uses: [],
        })
      }
      const binding = statement?.bindings[0] ?? this.bindingOf(node)
      if (binding) this.exports.set('default', binding)
    }
  }

  statementAt(node: Node): Statement | undefined {
    const found = this.statements[firstPast(this.statements, (each) => each.node.end > node.start)]
    return found && contains(found.node, node) ? found : undefined
  }

  /** What an identifier uses or declares. */
  bindingOf(node: Node): Binding | undefined {
    return this.#useAt.get(node)?.binding ?? this.#declaredBy.get(node)
  }

  /** The variable or declaration whose value a node is. */
  holderOf(node: Node): Binding | undefined {
    if ('id' in node && node.id && /Declaration$/.test(node.type)) return this.bindingOf(node.id)
    let outer = node.parent
    while (outer?.type.startsWith('TS')) outer = outer.parent
    if (outer?.type === 'ExportDefaultDeclaration') return this.statementAt(node)?.bindings[0]
    return outer?.type === 'VariableDeclarator' ? this.bindingOf(outer.id) : undefined
  }

  /** The names in a node that it does not declare itself. */
  freeUses(node: Node): NameUse[] {
    const isOwn = ({ isTopLevel, identifier }: Binding): boolean => !isTopLevel && contains(node, identifier)
    return within(this.#uses, node).filter(({ binding }) => !binding || !isOwn(binding))
  }

  typeUses(node: Node): NameUse[] {
    return within(this.#typeUses, node)
  }

  dynamicImportsIn(node: Node): NameUse[] {
    return within(this.dynamicImports, node)
  }

  /** The variables of enclosing functions and blocks that a node uses. */
  captures(node: Node): Binding[] {
    return [
      ...new Set(
        this.freeUses(node).flatMap(({ binding }) => (binding && !binding.isTopLevel ? binding : [])),
      ),
    ]
  }

  /** The line from 1, and the column from 0. */
  positionOf(offset: number): { line: number; column: number } {
    const line = firstPast(this.#lineStarts, (start) => start > offset)
    return { line, column: offset - this.#lineStarts[line - 1] }
  }

  sourceOf(node: Node): Source {
    return { file: this.shown, line: this.positionOf(node.start).line }
  }
}

/** The expression, function or class that a binding holds from its declaration on. */
export function initialValue({ node, identifier, isParameter, imported, uses }: Binding): Node | undefined {
  if (isParameter || imported || uses.some((use) => use.isWrite)) return undefined
  if (node.type === 'VariableDeclarator') return (node.id === identifier && node.init) || undefined
  return isFunction(node) || node.type.startsWith('Class') || node === identifier ? node : undefined
}
