import type { Node } from 'oxc-parser'
import { isChanging } from './changes.ts'
import { type Binding, initialValue, type Module } from './module.ts'
import { isFunction, unwrap } from './syntax-tree.ts'

/** The function that a local variable always holds. */
export function functionOf(binding: Binding): Node | undefined {
  const value = !binding.isTopLevel && initialValue(binding)
  return value && isFunction(unwrap(value)) && !isChanging(binding) ? unwrap(value) : undefined
}

const blockOf = ({ node }: Binding): Node | null | undefined =>
  node.type === 'VariableDeclarator' ? node.parent?.parent : node.parent

/** The functions of the same block that a function calls, directly or not. */
function calledFrom(start: Binding): Set<Binding> {
  const callees = (caller: Binding): Binding[] =>
    caller.module
      .captures(functionOf(caller) as Node)
      .filter((each) => functionOf(each) && blockOf(each) === blockOf(start))
  const reached = new Set(callees(start))
  for (const each of reached) for (const next of callees(each)) reached.add(next)
  return reached
}

const circles = new WeakMap<Binding, Binding[]>()

/** The other local functions that a function calls and that call it back. None can be made first, so they are lifted as one. */
export function circleOf(node: Node, module: Module): Binding[] {
  const holder = isFunction(node) ? module.holderOf(node) : undefined
  if (!holder || functionOf(holder) !== node) return []
  const circle =
    circles.get(holder) ??
    [...calledFrom(holder)].filter((each) => each !== holder && calledFrom(each).has(holder))
  circles.set(holder, circle)
  return circle
}

/** A site's own node, and the functions that are lifted with it. */
export const nodesWith = (node: Node, module: Module): Node[] => [
  node,
  ...circleOf(node, module).map((each) => functionOf(each) as Node),
]
