import type { Node } from 'oxc-parser'
import { changeBy } from './changes.ts'
import type { Binding, Module, Use } from './module.ts'
import type { Expression, Modules } from './modules.ts'
import {
  type Call,
  type Callable,
  callTaking,
  chainFrom,
  deferredBy,
  isCalledAtOnce,
  isCallee,
  isFunction,
  keyOf,
  parentOf,
} from './syntax-tree.ts'

const GLOBALS = /^(process|require|module|__dirname|__filename|import\.meta|eval|Bun|Deno)$/
const MODULES =
  /^((node:)?(fs|child_process|os|process|module|worker_threads|cluster|readline|v8|vm|sqlite)|dotenv[\w-]*|@dotenvx)(\/|$)/

/** What gives each run another value. */
const UNSTEADY = /^(crypto|fetch|performance|Math\.random|Date\.now)\b/

const memberName = ({ node }: Use): string | undefined => {
  const parent = parentOf(node)
  return parent.type === 'MemberExpression' ? keyOf(parent) : undefined
}

/** How to call a use, if it is of something that exists only at build time. */
export function buildOnlyName(use: Use, modules: Modules): string | undefined {
  const { name, binding } = use
  if (binding) {
    const from = binding.imported && modules.follow(binding.imported, true).specifier
    return from && MODULES.test(from) ? `\`${name}\` from ${from}` : undefined
  }
  const member = memberName(use)
  if (name === 'globalThis' || name === 'global')
    return GLOBALS.test(member ?? '') ? `\`${name}.${member}\`` : undefined
  return GLOBALS.test(name) ? `\`${member ? `${name}.${member}` : name}\`` : undefined
}

/** Traces a variable's value back, to find whether it may hold something that must not be copied into the worker. */
export class Tracer {
  #modules: Modules
  #running: Set<Module>
  #known = new Map<Binding, string | undefined>()

  constructor(modules: Modules, running: Set<Module>) {
    this.#modules = modules
    this.#running = running
  }

  /** With `isCopied`, the value itself goes into the worker, so it must also be the same in every run. */
  sourceOf(binding: Binding, isCopied: boolean): string | undefined {
    if (this.#known.has(binding)) return this.#known.get(binding)
    const seen = new Set([binding])
    let found: string | undefined
    for (const each of seen) {
      for (const { node, module } of this.#inputsOf(each)) {
        for (const use of module.freeUses(node)) {
          // A module that the worker imports may read the worker's own `process.env` in a request.
          const isLater =
            deferredBy(use.node) &&
            deferredBy(use.node) !==
              this.#modules.definitionOf({ node: each.identifier, module: each.module }).node
          if (
            !isCopied &&
            (isLater ||
              (!isCalledAtOnce(use.node) &&
                isFunction(this.#modules.definitionOf({ node: use.node, module }).node)))
          )
            continue
          found ??= buildOnlyName(use, this.#modules) ?? (isCopied ? this.#unsteadyName(use) : undefined)
          const { imported } = this.#modules.meaningOf(chainFrom(use.node), module) ?? {}
          const declared = imported && this.#modules.follow(imported)
          if (use.binding) seen.add(use.binding)
          if (declared?.kind === 'project' && declared.binding) seen.add(declared.binding)
        }
      }
      if (found) break
    }
    this.#known.set(binding, found)
    return found
  }

  #unsteadyName(use: Use): string | undefined {
    const { name, binding } = use
    const place = binding?.imported && this.#modules.follow(binding.imported)
    if (place)
      return place.kind === 'worker' || /^(node:)?crypto$/.test(place.specifier)
        ? `\`${name}\` from ${place.specifier}`
        : undefined
    const found = !binding && UNSTEADY.exec(`${name}.${memberName(use)}`)
    return found ? `\`${found[0]}\`` : undefined
  }

  #inputsOf(binding: Binding): Expression[] {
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
  #argumentsOf(called: Callable, index: number, module: Module): Expression[] {
    const holder = module.holderOf(called)
    const mentions = holder ? this.#mentionsOf(holder) : [{ node: called as Node, module }]
    return mentions.flatMap(({ node, module: home }) => {
      const inHome = (nodes: Node[]): Expression[] => nodes.map((each) => ({ node: each, module: home }))
      if (isCallee(node)) {
        const given = (parentOf(node) as Call).arguments
        const isLoose =
          called.params[index].type === 'RestElement' || given.some(({ type }) => type === 'SpreadElement')
        return inHome(isLoose ? given : given.slice(index, index + 1))
      }
      const call = callTaking(node)
      if (call) return inHome([call.callee, ...call.arguments.filter((each) => each !== node)])
      // Nothing shows who calls it, so anything that ran may have.
      return [...this.#running].map((each) => ({ node: each.program, module: each }))
    })
  }

  #mentionsOf(holder: Binding): Expression[] {
    const own = holder.uses.map(({ node }) => ({ node, module: holder.module }))
    if (!holder.isTopLevel) return own
    const imports = [...this.#running].flatMap(({ topLevel }) => topLevel.filter(({ imported }) => imported))
    const foreign = imports.flatMap(({ uses, module }) =>
      uses
        .flatMap(({ node }) => [node, chainFrom(node)])
        .filter((node) => this.#modules.declarationOf(this.#modules.meaningOf(node, module)) === holder)
        .map((node) => ({ node, module })),
    )
    return [...own, ...foreign]
  }
}
