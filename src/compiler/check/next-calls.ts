import type { ArrowFunctionExpression, Function as FunctionNode, Node } from 'oxc-parser'
import { targetsAt } from '../../feature-kit/alternatives.ts'
import type { HandlerTarget, RouteTable } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import type { Declaration } from '../../project/source-module.ts'

// Most tables have no such text, and are spared the parser.
const MAY_CALL_NEXT = /\bnext\b|(\bawait|\breturn|=>)\s*[\w$]+\(\s*\)/

const MAX_DEPTH = 20

type FunctionDeclaration = Declaration & { node: ArrowFunctionExpression | FunctionNode }

/** The function that an expression gives, through names, type assertions, factories and `createMiddleware()`. */
function functionOf(found: Declaration | undefined, depth = 0): FunctionDeclaration | undefined {
  if (!found || depth > MAX_DEPTH) return undefined
  const { node, module } = found
  const follow = (inner?: Node | null, home = module): FunctionDeclaration | undefined =>
    inner ? functionOf({ node: inner, module: home }, depth + 1) : undefined
  switch (node.type) {
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
    case 'FunctionDeclaration':
      return { node, module }
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
      return follow(node.expression)
    case 'Identifier':
      return functionOf(module.local(node.name), depth + 1)
    case 'BlockStatement':
      return follow(node.body.at(-1))
    case 'ReturnStatement':
      return follow(node.argument)
    case 'CallExpression': {
      if (/\bcreateMiddleware$/.test(module.textOf(node.callee))) return follow(node.arguments[0])
      const factory = follow(node.callee)
      return factory && follow(factory.node.body, factory.module)
    }
    default:
      return undefined
  }
}

const isName = (node: Node, name: string): boolean => node.type === 'Identifier' && node.name === name

/** Whether code calls `name`, or hands it to other middleware. A handler may hand on its input under any other name. */
function usesAsNext(tree: unknown, name: string): boolean {
  if (!tree || typeof tree !== 'object') return false
  const node = tree as Node
  // An inner function's own parameter hides the outer one.
  if ('params' in node && node.params.some((each) => isName(each, name))) return false
  if (node.type === 'CallExpression') {
    if (isName(node.callee, name)) return true
    if (name === 'next' && node.arguments.some((each) => isName(each, name))) return true
  }
  return Object.values(node).some((child) => usesAsNext(child, name))
}

function callsNext(reference: string, { references, openSource }: Build): boolean {
  try {
    const { file, name } = references.resolve(reference)
    const handler = functionOf(openSource(file).exported(name))
    const second = handler?.node.params[1]
    // A package's handler is not the project's to correct.
    if (second?.type !== 'Identifier' || handler?.module.shown.includes('node_modules/')) return false
    return usesAsNext(handler?.node.body, second.name)
  } catch (error) {
    // A file that cannot be read is reported where exports are checked.
    if (error instanceof ConfigError) return false
    throw error
  }
}

/** Warns of each handler that calls `next()`, since nothing comes after a handler. */
export function checkNextCalls(table: RouteTable, code: string[], build: Build): void {
  if (!code.some((text) => MAY_CALL_NEXT.test(text))) return
  const known = new Map<string, boolean>()
  for (const route of [...table.routes, undefined]) {
    for (const target of targetsAt({ route, table })) {
      if (target.kind !== 'handler') continue
      const { reference } = target as HandlerTarget
      if (!known.has(reference)) known.set(reference, callsNext(reference, build))
      if (!known.get(reference)) continue
      // The worker then gives it a real `next`, as it does to the last handler of a list.
      build.references.hasHandlerList = true
      build.report.warn(
        route ?? table,
        new ConfigError(
          'calls-next',
          `The handler ${reference} calls next(), but a request is not passed on to another route. It gets a 404.`,
          'Put middleware in `use`, or list the targets to try in firstOf().',
        ),
      )
    }
  }
}
