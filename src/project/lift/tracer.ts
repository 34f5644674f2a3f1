import type { Node } from 'oxc-parser'
import { buildOnlyName, unsteadyName } from './build-only.ts'
import { changeBy } from './changes.ts'
import type { Binding, Module, NameUse } from './module.ts'
import { CODE_LIBRARY, type ModuleExpression, type Modules } from './modules.ts'
import type { LiftPlan } from './plan.ts'
import {
  type Callable,
  callTaking,
  chainFrom,
  deferredBy,
  descend,
  type Invocation,
  isCalledAtOnce,
  isCallee,
  isClass,
  isFunction,
  keyOf,
  parentOf,
} from './syntax-tree.ts'

/** Traces a variable's value back, to find whether it may hold something that must not reach the worker. */
export class Tracer {
  #modules: Modules
  #plan: LiftPlan
  #entered: Set<Node>
  #known = new Map<Binding, string | undefined>()

  /** `entered` are the functions that ran, among those that name such a thing. */
  constructor(modules: Modules, plan: LiftPlan, entered: Set<Node>) {
    this.#modules = modules
    this.#plan = plan
    this.#entered = entered
  }

  /** For a local variable, whose value is copied and so must also be the same in every run. */
  sourceOfCopy(binding: Binding): string | undefined {
    return this.#trace(binding, (use, module) => {
      const owner = deferredBy(use.node)
      const statement = module.statementAt(use.node)
      if (!statement || !this.#plan.live.has(statement) || (owner && !this.#plan.functions.has(owner)))
        return false
      const name = buildOnlyName(use, this.#modules) ?? unsteadyName(use, this.#modules)
      return name === undefined || ((!owner || this.#entered.has(owner)) && name)
    })
  }

  /** For a local variable that holds an object: the package that may have made it, and may still hold it. */
  packageOf(binding: Binding): string | undefined {
    return this.#trace(binding, ({ binding: used }) => {
      const place = used?.imported && this.#plan.live.has(used) && this.#modules.locate(used.imported)
      return place && place.kind === 'package' && !CODE_LIBRARY.test(place.specifier) ? place.specifier : true
    })
  }

  /** For data that the worker will import. Its functions may read the worker's own `process.env` in a request. */
  sourceOfExport(binding: Binding): string | undefined {
    const definition = (node: Node, module: Module): Node => this.#modules.definitionOf({ node, module }).node
    return this.#trace(binding, (use, module, holder) => {
      const owner = deferredBy(use.node)
      if (owner && owner !== definition(holder.identifier, holder.module)) return false
      return (
        buildOnlyName(use, this.#modules) ??
        (isCalledAtOnce(use.node) || !isFunction(definition(use.node, module)))
      )
    })
  }

  /** `judge` returns a name for a use that is a source, and otherwise says whether to follow the use. */
  #trace(
    binding: Binding,
    judge: (use: NameUse, module: Module, holder: Binding) => string | boolean,
  ): string | undefined {
    if (this.#known.has(binding)) return this.#known.get(binding)
    this.#known.set(binding, undefined)
    const seen = new Set([binding])
    for (const holder of seen) {
      for (const { node, module } of this.#inputsOf(holder).flatMap((each) => this.#withOwner(each))) {
        for (const use of [...module.freeUses(node), ...module.dynamicImportsIn(node)]) {
          const verdict = judge(use, module, holder)
          if (typeof verdict === 'string') return this.#known.set(binding, verdict).get(binding)
          if (!verdict || !use.binding) continue
          seen.add(use.binding)
          const imported = this.#modules.meaningOf(parentOf(use.node), module)?.imported
          const declared = imported && this.#modules.follow(imported)
          if (declared?.kind === 'project' && declared.binding) seen.add(declared.binding)
        }
      }
    }
    return undefined
  }

  get #everything(): ModuleExpression[] {
    return [...this.#plan.running].map((each) => ({ node: each.program, module: each }))
  }

  /**
   * The source does not show what was put in the `this` that an expression reads, so assume that anything which ran may
   * have been.
   */
  #withOwner(input: ModuleExpression): ModuleExpression[] {
    const { node, module } = input
    const readsThis =
      node.type !== 'Program' &&
      module.text.slice(node.start, node.end).includes('this') &&
      !isFunction(node) &&
      descend(node, (inner) => !isFunction(inner) && !isClass(inner)).some(
        ({ type }) => type === 'ThisExpression',
      )
    return readsThis ? this.#everything : [input]
  }

  #inputsOf(binding: Binding): ModuleExpression[] {
    const { node, module, imported, uses } = binding
    const changes = uses.flatMap((use) => changeBy(use) ?? []).map((each) => ({ node: each, module }))
    if (imported) {
      const found = this.#modules.follow(imported)
      return found.kind === 'project' && found.binding
        ? [...changes, ...this.#inputsOf(found.binding)]
        : changes
    }
    if (binding.isParameter && isFunction(node)) {
      const index = node.params.findIndex(({ end }) => end >= binding.identifier.end)
      return [...changes, { node: node.params[index], module }, ...this.#argumentsOf(node, index, module)]
    }
    const loop = node.parent?.parent
    const isLoop =
      (loop?.type === 'ForOfStatement' || loop?.type === 'ForInStatement') && loop.left === node.parent
    return [...changes, { node: isLoop ? loop.right : node, module }]
  }

  /** What the callers of a function may pass at an index. */
  #argumentsOf(called: Callable, index: number, module: Module): ModuleExpression[] {
    const holder = module.holderOf(called)
    const mentions = holder
      ? this.#mentionsOf(holder)
      : (this.#callsOfMethod(called) ?? [{ node: called as Node, module }])
    return mentions.flatMap(({ node, module: home }) => {
      const inHome = (nodes: Node[]): ModuleExpression[] =>
        nodes.map((each) => ({ node: each, module: home }))
      if (isCallee(node)) {
        const given = (parentOf(node) as Invocation).arguments
        const isLoose =
          called.params[index].type === 'RestElement' || given.some(({ type }) => type === 'SpreadElement')
        return inHome(isLoose ? given : given.slice(index, index + 1))
      }
      const call = callTaking(node)
      if (call) return inHome([call.callee, ...call.arguments.filter((each) => each !== node)])
      // The source does not show who calls this function, so assume that anything which ran may have.
      return this.#everything
    })
  }

  /** Every member of a method's name, on any object. Undefined if it is no method, or may be reached another way. */
  #callsOfMethod(called: Callable): ModuleExpression[] | undefined {
    const key = keyOf(parentOf(called))
    if (key === undefined) return undefined
    const found = [...this.#plan.running].flatMap((module) =>
      descend(module.program, () => true)
        .filter(
          (node) =>
            (node.type === 'MemberExpression' || node.parent?.type === 'ObjectPattern') &&
            keyOf(node) === key,
        )
        .map((node) => ({ node, module })),
    )
    return found.length ? found : undefined
  }

  #mentionsOf(holder: Binding): ModuleExpression[] {
    const own = holder.uses.map(({ node }) => ({ node, module: holder.module }))
    if (!holder.isTopLevel) return own
    const imports = [...this.#plan.running].flatMap(({ topLevel }) =>
      topLevel.filter(({ imported }) => imported),
    )
    const foreign = imports.flatMap(({ uses, module }) =>
      uses
        .flatMap(({ node }) => [node, chainFrom(node)])
        .filter((node) => this.#modules.declarationOf(this.#modules.meaningOf(node, module)) === holder)
        .map((node) => ({ node, module })),
    )
    return [...own, ...foreign]
  }
}
