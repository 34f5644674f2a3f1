import type { Node } from 'oxc-parser'
import type { Module } from './module.ts'
import type { Modules } from './modules.ts'
import { callTaking, keyOf, parentOf, wrapped } from './syntax-tree.ts'

/** `code` takes one piece of code or a reference. `either` also takes data that a package might make. */
export type Position = 'code' | 'either'

/** The builders whose argument at this index is code, where that is not the second. */
const CODE_ARGUMENT: Record<string, number> = { route: 2, controller: 0, ref: 0, firstOf: 0, resources: 0 }
const ROUTE_BUILDER = /^(get|post|put|patch|del|head|options|all|mount|openapi)$/

const CODE_OPTION = /^(onError|notFound|methodNotAllowed|controller|parse)$/
const LIST_OPTION = /^(use|urlFilters|preload)$/
const SCHEMA_OPTION = /^(query|body|validate|responses|dependencies)$/

/** What the text around an expression says about it. Helpers hide this, so only values decide in the end. */
export function positionOf(
  node: Node,
  module: Module,
  modules: Modules,
  inList = false,
): Position | undefined {
  const parent = parentOf(node)
  if (parent.type === 'ArrayExpression') return positionOf(parent, module, modules, true)
  if (parent.type === 'ConditionalExpression' && parent.test !== wrapped(node))
    return positionOf(parent, module, modules, inList)
  if (parent.type === 'Property' && parent.value === wrapped(node)) {
    const key = keyOf(parent) ?? ''
    if (CODE_OPTION.test(key)) return 'code'
    if (LIST_OPTION.test(key)) return inList ? 'code' : 'either'
    const outer = keyOf(parentOf(parent.parent as Node)) ?? ''
    if (outer === 'parse') return 'code'
    return SCHEMA_OPTION.test(key) || SCHEMA_OPTION.test(outer) ? 'either' : undefined
  }
  const call = callTaking(node)
  const builder = call && modules.builderOf(call.callee, module)
  if (!builder) return undefined
  const index = ROUTE_BUILDER.test(builder) ? 1 : CODE_ARGUMENT[builder]
  return call.arguments[index] === wrapped(node) ? 'code' : undefined
}
