import type { Node } from 'oxc-parser'
import { accessAt, rootOf } from './effects.ts'
import { type Binding, initialValue, type Module } from './module.ts'
import type { Analysis } from './plan.ts'
import {
  calleeName,
  callTaking,
  chainFrom,
  isCall,
  isCallee,
  isFunction,
  keyOf,
  parentOf,
  unwrap,
  wrapped,
} from './syntax-tree.ts'

/** Methods that keep neither their object nor their argument, and give no part of either. */
const ONLY_LOOKS = /^(includes|has|indexOf|join|test|json|stringify|log)$/

const isLeaf = (node: Node): boolean => /Literal$/.test(unwrap(node).type) || isFunction(unwrap(node))

/** Whether a variable holds a list or object with no other object in it. */
function isFlat(binding: Binding): boolean {
  const value = unwrap(initialValue(binding) ?? binding.identifier)
  if (value.type === 'ArrayExpression') return value.elements.every((each) => !each || isLeaf(each))
  return (
    value.type === 'ObjectExpression' &&
    value.properties.every((each) => each.type === 'Property' && isLeaf(each.value))
  )
}

/**
 * Returns a test of whether a variable's object may get another name, such as a parameter, under which a request could
 * change it unseen. `written` are the variables that a request changes by name. A local variable must hold a flat object.
 */
export function escapeTest(
  loaded: Module[],
  written: Set<unknown>,
  analysis: Analysis,
): (binding: Binding) => boolean {
  const { modules, kinds } = analysis

  function escapes(node: Node, module: Module, hasParts: boolean, depth = 0): boolean {
    const chain = chainFrom(node)
    const parent = parentOf(chain)
    if (chain.type === 'MemberExpression' && !modules.meaningOf(chain, module)) {
      if (isCallee(chain)) return hasParts && !ONLY_LOOKS.test(keyOf(chain) ?? '')
      const member = kinds.memberOf(chain.object, keyOf(chain), module)
      if (!hasParts || keyOf(chain) === 'length' || (member && isLeaf(member.node))) return false
    }
    const isTakenApart =
      /^(SpreadElement|ForOfStatement)$/.test(parent.type) ||
      (parent.type === 'VariableDeclarator' && parent.id.type !== 'Identifier')
    if (isTakenApart && !hasParts) return false
    let outer: Node | null | undefined = parent
    while (outer && /^(Property|(Object|Array)Expression|SpreadElement)$/.test(outer.type))
      outer = outer.parent
    if (
      outer &&
      isCall(outer) &&
      !isCallee(chain) &&
      (kinds.of(outer, module) === 'library' || ONLY_LOOKS.test(calleeName(outer) ?? ''))
    )
      return false
    const call = callTaking(chain)
    if (!call || depth > 8) return true
    const root = rootOf(call.callee)
    if (root.type === 'Identifier' && /^(Set|Map)$/.test(root.name)) return hasParts
    const called = modules.definitionOf({ node: call.callee, module })
    const pattern =
      isFunction(called.node) && called.node.params[call.arguments.indexOf(wrapped(chain) as never)]
    if (pattern && /^(Object|Array)Pattern$/.test(pattern.type)) return hasParts
    const parameter = pattern && called.module.bindingOf(pattern)
    return (
      !parameter ||
      written.has(parameter) ||
      parameter.uses.some((use) => escapes(use.node, called.module, hasParts, depth + 1))
    )
  }

  const found = new Set<Binding>()
  for (const module of loaded) {
    for (const use of module.freeUses(module.program)) {
      const { binding } = accessAt(use.node, module, analysis)
      if (binding && !found.has(binding) && escapes(use.node, module, !isFlat(binding))) found.add(binding)
    }
  }
  return (binding) =>
    binding.isTopLevel
      ? found.has(binding)
      : binding.uses.some(({ node }) => escapes(node, binding.module, false))
}
