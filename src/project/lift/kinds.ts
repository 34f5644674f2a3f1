import type { Node } from 'oxc-parser'
import type { Changes } from './changes.ts'
import { initialValue, type Module } from './module.ts'
import { CODE_LIBRARY, type Exported, type Meaning, type ModuleExpression, type Modules } from './modules.ts'
import {
  type Callable,
  calleeName,
  type Invocation,
  isCall,
  isClass,
  isFunction,
  keyOf,
  resultsOf,
  unwrap,
} from './syntax-tree.ts'

/**
 * What an expression gives, as far as its text shows.
 *
 * - `code`: a function, a class or an instance of one
 * - `library`: what Hono or a schema library makes
 * - `foreign`: something from a package or the runtime, which may be either
 * - `data`: anything else. It is evaluated, so a wrong guess costs only the evaluation
 */
export type Kind = 'code' | 'library' | 'foreign' | 'data'

/** The libraries' functions that give something other than a handler, an app or a schema. */
const GIVES_DATA =
  /parse|decode|encode|jsonschema|assert|^(is|allows|validate|request|fetch|createHandlers)$/i

export const isCodeKind = (kind: Kind): boolean => kind === 'code' || kind === 'library'

export class Kinds {
  #modules: Modules
  #changes: Changes
  #known = new Map<Node, Kind>()

  constructor(modules: Modules, changes: Changes) {
    this.#modules = modules
    this.#changes = changes
  }

  of(expression: Node, module: Module): Kind {
    const node = unwrap(expression)
    let kind = this.#known.get(node)
    if (kind) return kind
    this.#known.set(node, 'data')
    const meaning = this.#modules.meaningOf(node, module)
    kind = meaning ? this.ofMeaning(meaning) : this.#read(node, module)
    this.#known.set(node, kind)
    return kind
  }

  ofMeaning(meaning: Meaning): Kind {
    const found = this.#modules.declarationOf(meaning)
    if (!found) return 'data'
    if ('kind' in found) {
      if (found.kind === 'project') return this.#modules.moduleAt(found) ? 'foreign' : 'data'
      return found.kind === 'turnout' || found.kind === 'builtin' || found.file?.endsWith('.json')
        ? 'data'
        : 'foreign'
    }
    const value = initialValue(found)
    if (value) return this.of(value, found.module)
    // One part of a destructured value.
    const whole =
      found.node.type === 'VariableDeclarator' && found.node.id !== found.identifier && found.node.init
    const property = found.identifier.parent as Node
    const isDirect = property.parent === (found.node as { id?: Node }).id
    const member = whole && isDirect && this.memberOf(whole, keyOf(property), found.module)
    if (member) return this.of(member.node, member.module)
    return whole && this.of(whole, found.module) !== 'data' ? 'foreign' : 'data'
  }

  #read(node: Node, module: Module): Kind {
    if (isFunction(node) || isClass(node)) return this.#changes.buildsRoutes(node, module) ? 'data' : 'code'
    if (isCall(node)) return this.#ofCall(node, module)
    if (node.type === 'AwaitExpression') return this.of(node.argument, module) === 'data' ? 'data' : 'foreign'
    if (node.type === 'ConditionalExpression')
      return this.#ofEither([node.consequent, node.alternate], module)
    if (node.type === 'ObjectExpression') {
      const isCode = node.properties.some(
        (each) =>
          each.type === 'Property' &&
          (keyOf(each) === '~standard' ||
            (keyOf(each) === 'fetch' && this.of(each.value, module) !== 'data')),
      )
      return isCode ? 'code' : 'data'
    }
    if (node.type !== 'MemberExpression') return 'data'
    const member = this.memberOf(node.object, keyOf(node), module)
    if (member) return this.of(member.node, member.module)
    return /library|foreign/.test(this.of(node.object, module)) ? 'foreign' : 'data'
  }

  #ofEither(nodes: Node[], module: Module): Kind {
    const kinds = nodes.map((node) => this.of(node, module))
    if (!kinds.length || kinds.includes('data')) return 'data'
    return kinds.includes('foreign') ? 'foreign' : kinds.includes('code') ? 'code' : 'library'
  }

  /** A member that an object literal or a class spells out. */
  memberOf(object: Node, key: string | undefined, module: Module): ModuleExpression | undefined {
    let owner = this.#modules.definitionOf({ node: object, module })
    if (isCall(owner.node)) {
      const maker = this.#modules.definitionOf({ node: owner.node.callee, module: owner.module })
      const [result, other] = isFunction(maker.node) && !maker.node.async ? resultsOf(maker.node) : []
      if (result && !other) owner = this.#modules.definitionOf({ node: result, module: maker.module })
      else if (owner.node.type === 'NewExpression') owner = maker
    }
    const { node: holder } = owner
    const members: Node[] =
      holder.type === 'ObjectExpression'
        ? holder.properties
        : isClass(holder)
          ? (holder as { body: { body: Node[] } }).body.body
          : []
    const found = members.findLast((each) => each.type === 'SpreadElement' || keyOf(each) === key)
    const { value, kind } = (found ?? {}) as { value?: Node; kind?: string }
    return value && key && kind !== 'get' ? { node: value, module: owner.module } : undefined
  }

  /** The import from outside the project that a chain of members starts at. */
  #importAtStart(expression: Node, module: Module): Exported | undefined {
    const node = unwrap(expression)
    const found = this.#modules.declarationOf(this.#modules.meaningOf(node, module))
    if (found) return 'kind' in found ? found : undefined
    return node.type === 'MemberExpression' ? this.#importAtStart(node.object, module) : undefined
  }

  #ofCall(call: Invocation, module: Module): Kind {
    const callee = unwrap(call.callee)
    const givesData = GIVES_DATA.test(calleeName(call) ?? '')
    const imported = this.#importAtStart(callee, module)
    if (imported) {
      if (CODE_LIBRARY.test(imported.specifier)) return givesData ? 'foreign' : 'library'
      return /^(package|worker|missing)$/.test(imported.kind) ? 'foreign' : 'data'
    }
    const isMember = callee.type === 'MemberExpression'
    const called = this.#modules.definitionOf(
      (isMember && this.memberOf(callee.object, keyOf(callee), module)) || { node: callee, module },
    )
    if (call.type === 'NewExpression' && isClass(called.node)) return this.of(called.node, called.module)
    if (isFunction(called.node)) return this.#ofResult(called.node, called.module, call, module)
    const kind = this.of(isMember ? callee.object : callee, module)
    if (kind === 'library') return givesData || !isMember ? 'foreign' : kind
    return kind === 'code' && calleeName(call) !== 'bind' ? 'data' : kind
  }

  #ofResult(called: Callable, home: Module, call: Invocation, module: Module): Kind {
    if (called.async || called.generator || this.#changes.buildsRoutes(called, home)) return 'data'
    if (this.#changes.madeBy(called, home).length) return 'data'
    const results = resultsOf(called)
    // A wrapper that only types a handler returns its argument.
    const handed = results.length === 1 && home.bindingOf(unwrap(results[0]))
    const argument =
      handed && handed.node === called && call.arguments[called.params.indexOf(handed.identifier as never)]
    if (argument) return this.of(argument, module)
    const kind = this.#ofEither(results, home)
    const isOpaque =
      home.file.includes('node_modules') &&
      !results.every(({ type }) => /Literal$|^(Object|Array)Expression$/.test(type))
    return kind === 'data' && isOpaque ? 'foreign' : kind
  }
}
