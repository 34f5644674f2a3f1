import type { Node } from 'oxc-parser'
import type { Binding, Module, NameUse, Statement } from './module.ts'
import type { Modules } from './modules.ts'
import {
  calleeName,
  callTaking,
  chainFrom,
  contains,
  deferredBy,
  type Invocation,
  isCalledAtOnce,
  isCallee,
  isFunction,
  parentOf,
  unwrap,
  wrapped,
} from './syntax-tree.ts'

export const MUTATOR = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear)$/

/** Whether nothing uses the result of a call, or of the calls chained on it. */
export function isForEffect(call: Node): boolean {
  const last = chainFrom(call)
  const parent = parentOf(last)
  if (last !== call && isCallee(last)) return isForEffect(parent)
  if (/^(Await|Logical|Sequence)Expression$/.test(parent.type)) return isForEffect(parent)
  if (parent.type === 'ArrowFunctionExpression') {
    const loop = callTaking(parent)
    return Boolean(loop && calleeName(loop) === 'forEach')
  }
  return parent.type === 'ExpressionStatement'
}

function isLogging({ callee }: Invocation): boolean {
  const method = unwrap(callee)
  return method.type === 'MemberExpression' && (method.object as { name?: string }).name === 'console'
}

/** The assignment or call by which a use may change its variable, or what that holds. */
export function changeBy(use: NameUse): Node | undefined {
  const chain = chainFrom(use.node)
  let parent = parentOf(chain)
  if (use.isWrite) {
    while (/Pattern$|^(Property|RestElement)$/.test(parent.type)) parent = parent.parent as Node
    return parent
  }
  if (parent.type === 'AssignmentExpression') return parent.left === wrapped(chain) ? parent : undefined
  if (parent.type === 'UpdateExpression' || (parent as { operator?: string }).operator === 'delete')
    return parent
  if (parent.type !== 'CallExpression') return undefined
  const name = calleeName(parent) ?? ''
  if (isCallee(chain)) {
    const isMethod = chain !== use.node && !parent.arguments.some(isCalledAtOnce)
    return (chain !== use.node && MUTATOR.test(name)) || (isMethod && isForEffect(parent))
      ? parent
      : undefined
  }
  // Adding a value to a list does not change that value.
  const isAdded = MUTATOR.test(name) && unwrap(parent.callee).type === 'MemberExpression'
  return isForEffect(parent) && !isLogging(parent) && !isAdded ? parent : undefined
}

const changing = new WeakMap<Binding, boolean>()

/** Whether any code may assign to a variable, or change what it holds. */
export function isChanging(binding: Binding): boolean {
  const found = changing.get(binding) ?? binding.uses.some(changeBy)
  changing.set(binding, found)
  return found
}

/** What code does beside giving a value, as far as its text shows. */
export class Changes {
  #modules: Modules
  #buildsRoutes = new Map<Node, boolean>()
  #changed = new Map<Node, NameUse[]>()
  #setUps = new Map<Module, Map<Binding, Statement[]>>()

  constructor(modules: Modules) {
    this.#modules = modules
  }

  /** Whether a node uses one of Turnout's builders, itself or through the project's declarations. */
  buildsRoutes(node: Node, module: Module): boolean {
    let found = this.#buildsRoutes.get(node)
    if (found !== undefined) return found
    this.#buildsRoutes.set(node, false)
    found = module.freeUses(node).some(({ node: name, binding }) => {
      if (!binding?.isTopLevel) return false
      if (binding.imported && this.#modules.locate(binding.imported).kind === 'package') return false
      const meaning =
        this.#modules.meaningOf(chainFrom(name), module) ?? this.#modules.meaningOf(name, module)
      const declared = this.#modules.declarationOf(meaning)
      if (declared && 'kind' in declared) return declared.kind === 'turnout' && /^[a-z*]/.test(declared.name)
      return Boolean(declared?.statement && this.buildsRoutes(declared.statement.node, declared.module))
    })
    this.#buildsRoutes.set(node, found)
    return found
  }

  /** The outside variables that running a node may change, in the module's functions that it calls too. */
  madeBy(node: Node, module: Module): NameUse[] {
    let found = this.#changed.get(node)
    if (found) return found
    this.#changed.set(node, [])
    const own = isFunction(node) ? node : deferredBy(node)
    found = module.freeUses(node).flatMap((use) => {
      if (!use.binding || deferredBy(use.node) !== own) return []
      const called = isCalledAtOnce(use.node) && this.#modules.definitionOf({ node: use.node, module })
      if (called && isFunction(called.node) && called.module === module)
        return this.madeBy(called.node, module).filter(
          ({ binding }) => binding?.isTopLevel || !contains(node, (binding as Binding).identifier),
        )
      const isHandedOver =
        callTaking(use.node) && isFunction(this.#modules.definitionOf({ node: use.node, module }).node)
      return changeBy(use) && !isHandedOver ? [use] : []
    })
    this.#changed.set(node, found)
    return found
  }

  /** The top-level variables that a statement may change, other than its own. */
  targetsOf({ node, module, bindings }: Statement): Binding[] {
    const changed = isFunction(node) ? [] : this.madeBy(node, module).map(({ binding }) => binding as Binding)
    // Declarations of one name merge, as an enum's or a class's and a namespace's do.
    const isMerged = !bindings.length && /^(TSEnum|TSModule|Function|Class)Declaration$/.test(node.type)
    const name = isMerged && (node as { id?: { name?: string } }).id?.name
    const merged = name ? module.topLevel.filter((each) => each.name === name) : []
    return [...new Set([...changed, ...merged])].filter((binding) => !bindings.includes(binding))
  }

  /** The statements that go on building a top-level variable's value, as `app.use(…)` does. */
  setUpOf(binding: Binding): Statement[] {
    const { module } = binding
    let all = this.#setUps.get(module)
    if (!all) {
      all = new Map()
      this.#setUps.set(module, all)
      for (const statement of module.statements) {
        if (this.buildsRoutes(statement.node, module)) continue
        for (const target of this.targetsOf(statement))
          all.set(target, [...(all.get(target) ?? []), statement])
      }
    }
    return all.get(binding) ?? []
  }
}
