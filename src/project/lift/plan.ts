import type { Node } from 'oxc-parser'
import { buildOnlyName } from './build-only.ts'
import type { Changes } from './changes.ts'
import { isCodeKind, type Kinds } from './kinds.ts'
import { type Binding, type Import, initialValue, type Module, type Statement } from './module.ts'
import type { Modules } from './modules.ts'
import { positionOf } from './positions.ts'
import {
  calleeName,
  callTaking,
  chainFrom,
  childrenOf,
  deferredBy,
  isCall,
  isCalledAtOnce,
  isClass,
  isFunction,
  isHandedOn,
  keyOf,
  parentOf,
  unwrap,
  wrapped,
} from './syntax-tree.ts'

/** What is known about a config's code before it runs. */
export interface Analysis {
  modules: Modules
  changes: Changes
  kinds: Kinds
}

/** What earlier runs of the config have shown. */
export interface RunHints {
  /** Expressions whose real values the config needs. */
  needed: Set<Node>
  /** Files that are loaded in a way that no import statement shows. */
  entries: Set<string>
  /** Set after an evaluation failed: treat as code whatever a package makes and a barrel re-exports. */
  avoidsForeign: boolean
}

/** These call back outside the config's own run, where a stand-in's error could not be caught. */
const CALLS_BACK =
  /^(set(Timeout|Immediate|Interval)|queueMicrotask|nextTick|on|once|readFile|readdir|exec|execFile)$/

const isMethod = ({ parent }: Node): boolean =>
  parent?.type === 'MethodDefinition' ||
  (parent?.type === 'Property' && (parent.kind !== 'init' || parent.computed))

/**
 * Decides which parts of the config and its imports run at build time. Whatever is only handed to the table as
 * code gets a stand-in, and a declaration or import that only such code uses is left out.
 */
export class LiftPlan {
  readonly running = new Set<Module>()
  readonly live = new Set<Binding | Statement>()
  /** Modules that a barrel re-exports. Nothing in such a module is needed, unless it is also in `running`. */
  readonly idle = new Set<Module>()
  /** The expressions that may give code, and whether each has a stand-in. */
  readonly sites = new Map<Module, Map<Node, boolean>>()
  /** The functions that exist at build time. */
  readonly functions = new Set<Node>()
  /** Whether `avoidsForeign` would change anything. */
  hasDoubts = false
  #analysis: Analysis
  #hints: RunHints
  #pending: Statement[] = []
  #callbacks: [Node, Module][] = []

  constructor(analysis: Analysis, hints: RunHints) {
    this.#analysis = analysis
    this.#hints = hints
    for (const file of hints.entries) this.#needAll(analysis.modules.open(file))
    do {
      for (let next = this.#pending.pop(); next; next = this.#pending.pop()) this.#visitStatement(next)
      // A callback that needs nothing more may as well be real, in case the config calls it.
      const callbacks = this.#callbacks.splice(0)
      for (const [node, module] of callbacks) {
        const isFree = module
          .freeUses(node)
          .every(({ binding }) => !binding?.isTopLevel || this.live.has(binding))
        if (isFree && !module.dynamicImportsIn(node).length) this.#evaluate(node, module, false)
      }
    } while (this.#pending.length || this.#callbacks.length)
  }

  #run(module: Module | undefined): void {
    if (!module || this.running.has(module)) return
    this.running.add(module)
    this.sites.set(module, new Map())
    for (const statement of module.statements) if (!this.#mayRest(statement)) this.#need(statement)
    for (const each of module.program.body) {
      const isBare =
        each.type === 'ImportDeclaration' &&
        each.importKind !== 'type' &&
        (!each.specifiers.length || this.hasEffect(module, each.source.value))
      const passesOn = 'source' in each && 'exportKind' in each && each.exportKind !== 'type'
      if (!(isBare || passesOn) || !each.source) continue
      const other = this.#projectModule({ importer: module, specifier: each.source.value })
      if (isBare) this.#run(other)
      else this.#passOn(other)
    }
    for (const each of module.exports.values()) {
      if (!('node' in each && each.imported)) continue
      this.live.add(each)
      this.#passOn(this.#projectModule(each.imported))
    }
  }

  /** Whether an import must be loaded for what it changes, though none of its names is needed. */
  hasEffect(importer: Module, specifier: string): boolean {
    const program = this.#projectModule({ importer, specifier })?.program
    return Boolean(program && this.#hints.needed.has(program))
  }

  /**
   * A barrel runs the modules that it re-exports.
   * After that has failed, skip each one that touches no other module as it loads.
   */
  #passOn(module: Module | undefined): void {
    if (!module) return
    const isOfProject = (imported?: Pick<Import, 'importer' | 'specifier'>): boolean =>
      Boolean(imported && this.#projectModule(imported))
    const isApart =
      !module.stars.length &&
      [...module.exports.values()].every((each) => 'node' in each && !each.imported) &&
      !module.program.body.some((each) => each.type === 'ImportDeclaration' && !each.specifiers.length) &&
      module.statements.every(
        (statement) =>
          this.#mayRest(statement) ||
          !module.freeUses(statement.node).some(({ binding }) => isOfProject(binding?.imported)),
      )
    if (isApart && !this.#hints.needed.has(module.program) && this.#doubt()) this.idle.add(module)
    else this.#run(module)
  }

  #projectModule(imported: Pick<Import, 'importer' | 'specifier'>): Module | undefined {
    const place = this.#analysis.modules.locate(imported)
    return place.kind === 'project' ? this.#analysis.modules.moduleAt(place) : undefined
  }

  /** Whether a statement can be left out when nothing at build time uses what it declares or sets up. */
  #mayRest(statement: Statement): boolean {
    const { node, module, bindings } = statement
    const { changes, kinds, modules } = this.#analysis
    if (isFunction(unwrap((node.type === 'VariableDeclarator' && node.init) || node))) return true
    if (this.#hints.needed.has(node)) return false
    if (node.type.startsWith('TS') || changes.buildsRoutes(node, module)) return false
    if (bindings.length && node.type.endsWith('Statement')) return false
    const kindOf = (binding: Binding): string => kinds.ofMeaning({ binding, imported: binding.imported })
    const servesCode = (binding: Binding): boolean =>
      /code|library/.test(kindOf(binding)) ||
      binding.uses.some((use) => deferredBy(use.node) || positionOf(use.node, module, modules) === 'code')
    const targets = changes.targetsOf(statement)
    if (!targets.every((binding) => kindOf(binding) !== 'data' && servesCode(binding))) return false
    if (!bindings.length) return targets.length > 0
    const isEager = module.freeUses(node).some((use) => !deferredBy(use.node) && buildOnlyName(use, modules))
    return bindings.some((binding) => servesCode(binding) || (binding.uses.length && !isEager))
  }

  #need(statement: Statement): void {
    if (this.live.has(statement)) return
    this.live.add(statement)
    this.#pending.push(statement)
  }

  #needBinding(binding: Binding): void {
    if (this.live.has(binding)) return
    this.live.add(binding)
    this.#run(binding.module)
    if (binding.statement) this.#need(binding.statement)
    for (const statement of this.#analysis.changes.setUpOf(binding)) this.#need(statement)
  }

  #needAll(module: Module | undefined, seen = new Set<Module>()): void {
    if (!module || seen.has(module)) return
    seen.add(module)
    this.#run(module)
    for (const each of module.exports.values()) {
      const imported = 'node' in each ? each.imported : each
      if (imported) this.#needImport(imported, seen)
      else this.#needBinding(each as Binding)
    }
    for (const specifier of module.stars)
      this.#needAll(this.#projectModule({ importer: module, specifier }), seen)
  }

  #needImport(imported: Import, seen?: Set<Module>): void {
    const module = this.#projectModule(imported)
    if (!module) return
    this.#run(module)
    const found = this.#analysis.modules.follow(imported)
    if (found.kind !== 'project') return
    if (found.binding) this.#needBinding(found.binding)
    else this.#needAll(this.#analysis.modules.moduleAt(found), seen)
  }

  #use(node: Node, module: Module): void {
    const binding = module.bindingOf(node)
    if (!binding?.isTopLevel || binding.identifier === node) return
    this.#needBinding(binding)
    if (!binding.imported) return
    this.#run(this.#projectModule(binding.imported))
    const parent = parentOf(node)
    const key =
      parent.type === 'MemberExpression' && parent.object === wrapped(node) ? keyOf(parent) : undefined
    this.#needImport(this.#analysis.modules.memberOf(binding, key)?.imported ?? binding.imported)
  }

  #visitStatement({ node, module, bindings }: Statement): void {
    for (const binding of bindings) this.#needBinding(binding)
    const value = bindings.length === 1 && initialValue(bindings[0])
    if (value) this.#evaluate(unwrap(value), module, false)
    else this.#visit(node, module, false)
  }

  /** Whether a function's text shows that the config calls it. */
  #runsAtBuildTime(node: Node, module: Module): boolean {
    if (isCalledAtOnce(node) || isMethod(node) || this.#analysis.changes.buildsRoutes(node, module))
      return true
    const call = callTaking(node)
    if (call && CALLS_BACK.test(calleeName(call) ?? '') && call.arguments.length < 3) return true
    const uses = module.holderOf(node)?.uses ?? []
    return uses.some((use) => isCalledAtOnce(use.node) && deferredBy(use.node) === deferredBy(node))
  }

  #standsIn(node: Node, module: Module, inLibraryCall: boolean): boolean {
    const { modules, kinds, changes } = this.#analysis
    if (this.#hints.needed.has(node) || isCalledAtOnce(node)) return false
    const position = positionOf(node, module, modules)
    if (isFunction(node)) {
      if (position === 'code' && !isMethod(node)) return true
      if (this.#runsAtBuildTime(node, module)) return false
      if (!position) this.#callbacks.push([node, module])
      return true
    }
    if (node.type === 'ClassDeclaration' || changes.madeBy(node, module).length) return false
    const meaning = modules.meaningOf(node, module)
    const found = meaning?.imported && modules.follow(meaning.imported)
    if (found?.name === '*') return found.kind === 'project' && Boolean(modules.moduleAt(found))
    const kind = kinds.of(node, module)
    if (kind === 'data' && position === 'code' && found?.binding && this.#isOpaque(found.binding))
      return this.#doubt()
    if (kind !== 'foreign') return isCodeKind(kind) && !(inLibraryCall && kind === 'library')
    const takesCode = isCall(node) && node.arguments.some((each) => isCodeKind(kinds.of(each, module)))
    if (position === 'code' && (!isCall(node) || takesCode)) return true
    return Boolean(position || meaning) && this.#doubt()
  }

  /** Whether the text leaves it open what an export is. */
  #isOpaque(binding: Binding): boolean {
    const value = initialValue(binding)
    if (value && /Literal$|^(Object|Array)Expression$/.test(unwrap(value).type)) return false
    return !this.#analysis.changes.buildsRoutes(binding.node, binding.module)
  }

  #doubt(): boolean {
    this.hasDoubts = true
    return this.#hints.avoidsForeign
  }

  #isSite(node: Node, module: Module): boolean {
    if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration')
      return node.parent?.type === 'BlockStatement'
    if (isFunction(node)) return node.parent?.type !== 'MethodDefinition' && !isMethod(node)
    if (!/^(Identifier|(Member|Call|New|Class|Object|Await|TaggedTemplate)Expression)$/.test(node.type))
      return false
    // Among chains that start at a local variable, only a member can be code that has no origin yet.
    if (node.type === 'Identifier' && !module.bindingOf(node)?.isTopLevel) return false
    if (isCall(node) && this.#analysis.modules.builderOf(node.callee, module)) return false
    if (isHandedOn(node)) return true
    const parent = parentOf(node)
    if (node.type === 'Identifier') {
      const isLookUp = parent.type === 'MemberExpression' && parent.object === node && !keyOf(parent)
      return isLookUp && module.bindingOf(node)?.imported?.name === '*' && isHandedOn(chainFrom(node))
    }
    return isCall(node) && (parent.type === 'SpreadElement' || parent.type === 'VariableDeclarator')
  }

  #visit(node: Node, module: Module, inLibraryCall: boolean): void {
    if (this.#isSite(node, module) && this.#standsIn(node, module, inLibraryCall))
      this.sites.get(module)?.set(node, true)
    else this.#evaluate(node, module, inLibraryCall)
  }

  #evaluate(node: Node, module: Module, inLibraryCall: boolean): void {
    const { kinds } = this.#analysis
    if (/^TS(TypeAnnotation|TypeParameter|TypeAlias|Interface|TypeReference|TypeQuery)/.test(node.type))
      return
    if (this.#isSite(node, module)) this.sites.get(module)?.set(node, false)
    if (isFunction(node)) this.functions.add(node)
    if (node.type === 'Identifier' || node.type === 'JSXIdentifier') this.#use(node, module)
    if (node.type === 'ImportExpression' && node.source.type === 'Literal')
      this.#needAll(this.#projectModule({ importer: module, specifier: String(node.source.value) }))
    const isLibraryCall = isCall(node) && /library|foreign/.test(kinds.of(node, module))
    const inside = !isFunction(node) && !isClass(node) && (inLibraryCall || isLibraryCall)
    for (const child of childrenOf(node)) this.#visit(child, module, inside)
  }
}
