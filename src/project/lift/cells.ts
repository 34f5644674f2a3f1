import { types } from 'node:util'
import type { Node } from 'oxc-parser'
import type { Binding } from './module.ts'
import type { Analysis } from './plan.ts'
import { deferredBy, isCallee, isFunction, parentOf } from './syntax-tree.ts'

/**
 * One instance of a local variable that lifted code assigns to. In the worker it is an object with a `value`,
 * which all the closures of that instance share.
 */
export class Cell {
  readonly value: unknown

  constructor(value: unknown) {
    this.value = value
  }
}

export const isCell = (value: unknown): value is Cell => !types.isProxy(value) && value instanceof Cell

/** Whether a function other than a variable's own assigns to it. */
export const isAssignedLater = ({ uses, identifier }: Binding): boolean =>
  uses.some((use) => use.isWrite && deferredBy(use.node) !== deferredBy(identifier))

const known = new WeakMap<Binding, boolean>()

/**
 * Whether a variable is kept in a cell. Its function must be one that makes routes: the worker may call any other
 * again, and would then have the variable twice.
 */
export function needsCell(binding: Binding, { changes }: Analysis): boolean {
  let found = known.get(binding)
  if (found !== undefined) return found
  const { module, identifier, uses } = binding
  let owner = identifier.parent
  while (owner && !isFunction(owner)) owner = owner.parent
  const scope = owner ?? module.statementAt(identifier)?.node
  found =
    isAssignedLater(binding) &&
    uses.every(({ node }) => node.type === 'Identifier') &&
    Boolean(scope && changes.buildsRoutes(scope, module))
  known.set(binding, found)
  return found
}

/** What to write for a use of a variable, once its name refers to the cell. */
export function throughCell(node: Node, name: string): string {
  const parent = node.parent as Node
  const isDefaulted = parent.type === 'AssignmentPattern' && parent.left === node
  const holder = isDefaulted ? (parent.parent as Node) : parent
  if (holder.type === 'Property' && holder.shorthand) return `${name}: ${name}.value`
  // A call must not get the cell as `this`. Brackets would join the line to one that has no semicolon.
  const isCalled = isCallee(node) && parentOf(node).type === 'CallExpression'
  return isCalled ? `${name}.value?.bind(undefined)` : `${name}.value`
}
