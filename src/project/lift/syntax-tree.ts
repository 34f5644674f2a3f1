import type {
  ArrowFunctionExpression,
  CallExpression,
  Function as FunctionNode,
  NewExpression,
  Node,
} from 'oxc-parser'
import { parser } from './parser.ts'

export type Callable = FunctionNode | ArrowFunctionExpression
export type Invocation = CallExpression | NewExpression

const TYPE_WRAPPERS = new Set([
  'TSAsExpression',
  'TSSatisfiesExpression',
  'TSNonNullExpression',
  'TSTypeAssertion',
  'TSInstantiationExpression',
  'ChainExpression',
])

/** Methods that call their callback before they return. */
const CALLS_AT_ONCE =
  /^(map|flatMap|forEach|filter|reduce(Right)?|find(Last)?(Index)?|some|every|sort|toSorted|from(Async)?|groupBy|replace(All)?|then|catch|finally)$/

export const isFunction = (node: Node): node is Callable =>
  node.type === 'ArrowFunctionExpression' ||
  node.type === 'FunctionExpression' ||
  node.type === 'FunctionDeclaration'

export const isClass = (node: Node): boolean =>
  node.type === 'ClassExpression' || node.type === 'ClassDeclaration'

export const isCall = (node: Node): node is Invocation =>
  node.type === 'CallExpression' || node.type === 'NewExpression'

export const contains = (outer: Node, inner: Node): boolean =>
  outer.start <= inner.start && inner.end <= outer.end

export function childrenOf(node: Node): Node[] {
  const children: Node[] = []
  for (const key of parser().visitorKeys[node.type] ?? []) {
    const child = (node as unknown as Record<string, Node | (Node | null)[] | null>)[key]
    if (!Array.isArray(child)) child && children.push(child)
    else for (const each of child) each && children.push(each)
  }
  return children
}

/** The nodes under one, itself included, without the insides of those that `enters` refuses. */
export function descend(top: Node, enters: (node: Node) => boolean): Node[] {
  const found: Node[] = []
  const pending = [top]
  for (let node = pending.pop(); node; node = pending.pop()) {
    found.push(node)
    if (node === top || enters(node)) for (const child of childrenOf(node).reverse()) pending.push(child)
  }
  return found
}

/** An expression without `as`, `satisfies` and their like. */
export function unwrap(node: Node): Node {
  return TYPE_WRAPPERS.has(node.type) ? unwrap((node as { expression: Node }).expression) : node
}

/** An expression with the `as`, `satisfies` and their like around it. */
export function wrapped(node: Node): Node {
  return node.parent && TYPE_WRAPPERS.has(node.parent.type) ? wrapped(node.parent) : node
}

export const parentOf = (node: Node): Node => wrapped(node).parent as Node

/** The name of a property or member, where the text spells it. */
export function keyOf(node: Node): string | undefined {
  const key = 'property' in node ? node.property : 'key' in node ? node.key : undefined
  if (key?.type === 'Literal') return String(key.value)
  return key?.type === 'Identifier' && !(node as { computed?: boolean }).computed ? key.name : undefined
}

/** The name that a call is made by: `b` in `a.b()`. */
export function calleeName({ callee }: Invocation): string | undefined {
  const inner = unwrap(callee)
  return inner.type === 'Identifier' ? inner.name : keyOf(inner)
}

/** The longest chain of members that starts at a node: `a.b.c` for `a`. */
export function chainFrom(node: Node): Node {
  const parent = parentOf(node)
  return parent.type === 'MemberExpression' && parent.object === wrapped(node) ? chainFrom(parent) : node
}

export const isCallee = (node: Node): boolean => (parentOf(node) as Invocation).callee === wrapped(node)

/** The call that has a node as one of its arguments. */
export function callTaking(node: Node): Invocation | undefined {
  const parent = parentOf(node)
  return isCall(parent) && !isCallee(node) ? parent : undefined
}

/** Whether a function, or its name, is called on the spot or handed to a method such as `map`. */
export function isCalledAtOnce(node: Node): boolean {
  if (isCallee(node)) return true
  const call = callTaking(node)
  if (!call) return false
  const name = calleeName(call) ?? ''
  return unwrap(call.callee).type === 'MemberExpression' ? CALLS_AT_ONCE.test(name) : name === 'Promise'
}

/** The nearest function around a node whose body runs later than the code around it. */
export function deferredBy(node: Node): Node | undefined {
  let outer = node.parent
  while (outer && !(isFunction(outer) && !isCalledAtOnce(outer))) outer = outer.parent
  return outer ?? undefined
}

/** Whether an expression's value is only handed on: as an argument, a member, a variable's value or a result. */
export function isHandedOn(node: Node): boolean {
  const self = wrapped(node)
  const parent = self.parent as Node
  switch (parent.type) {
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee !== self
    case 'Property':
      return parent.value === self && parent.parent?.type === 'ObjectExpression'
    case 'VariableDeclarator':
      return parent.init === self && parent.id.type === 'Identifier'
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.right === self && /^(Identifier|MemberExpression)$/.test(parent.left.type)
    case 'ConditionalExpression':
      return parent.test !== self && isHandedOn(parent)
    case 'LogicalExpression':
      return isHandedOn(parent)
    case 'ArrowFunctionExpression':
      return parent.body === self
    default:
      return /^(ArrayExpression|ReturnStatement|ExportDefaultDeclaration|YieldExpression)$/.test(parent.type)
  }
}

/** What a function can return. */
export function resultsOf({ body }: Callable): Node[] {
  if (body?.type !== 'BlockStatement') return body ? [body] : []
  return descend(body, (node) => !isFunction(node)).flatMap((node) =>
    node.type === 'ReturnStatement' ? [node.argument ?? node] : [],
  )
}
