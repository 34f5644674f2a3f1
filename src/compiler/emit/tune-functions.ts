// A comment `@early` above a top-level function says that it runs as a worker starts or answers its first request.
// A module with such a comment gets two edits, which change only what its functions cost:
// - V8 skims each function as it loads a script, and parses it again on its first call. One in parentheses is
//   compiled at once instead, and bundlers keep these parentheses.
// - By default wrangler redefines the `name` of each named function as it is made, which for a closure is on every
//   request. A function that is a call's argument has no name.

import { readFileSync } from 'node:fs'
import { sep } from 'node:path'
import type { Plugin } from 'esbuild'
import MagicString from 'magic-string'
import type { Node } from 'oxc-parser'
import { parser } from '../../project/lift/parser.ts'
import { type Callable, childrenOf, isClass, isFunction, keyOf } from '../../project/lift/syntax-tree.ts'
import { CODE_ROOT, ownModule } from '../../project/package-files.ts'

const MARK = ' @early'
const UNNAMED = '/* @__PURE__ */ unnamed('

function nameOf(node: Callable, parent: Node): string | undefined {
  if (parent.type === 'VariableDeclarator') return (parent.id as { name?: string }).name
  return parent.type === 'Property' ? keyOf(parent) : node.id?.name
}

/** A method is not an expression, so it cannot be wrapped. */
const isMethod = (parent: Node): boolean =>
  parent.type === 'MethodDefinition' ||
  (parent.type === 'Property' && (parent.method || parent.kind !== 'init'))

/** A module's text with no named function, and with the marked ones and their closures in parentheses. */
export function tuneFunctions(file: string, text: string): string {
  const { program, comments } = parser().parseSync(file, text, { preserveParens: false })
  const marks = comments.filter(({ value }) => value === MARK)
  const isMarked = ({ start }: Node): boolean =>
    marks.some(({ end }) => end < start && !text.slice(end, start).trim())
  const edited = new MagicString(text)

  /** A declaration becomes a variable at the top of its block, where the language would hoist it. */
  function hoist({ id, start, end }: Callable, statement: Node, block: Node): void {
    const name = id as Node & { name: string }
    edited.remove(name.start, name.end).prependRight(start, `var ${name.name} = `).appendLeft(end, ';')
    const top = block.type === 'Program' ? 0 : block.start + 1
    if (statement.start > top) edited.move(statement.start, statement.end, top)
  }

  function tune(node: Callable, [parent, ...outer]: Node[], isEarly: boolean): void {
    const name = nameOf(node, parent)
    const isDeclared = node.type === 'FunctionDeclaration'
    const isExported = parent.type === 'ExportNamedDeclaration'
    if (isDeclared && !isExported && parent.type !== 'Program' && !isFunction(outer[0])) return
    if (name) edited.appendRight(node.start, UNNAMED).prependLeft(node.end, ')')
    if (isEarly) edited.appendRight(node.start, '(').prependLeft(node.end, ')')
    if (isDeclared) hoist(node, isExported ? parent : node, isExported ? outer[0] : parent)
  }

  function visit(node: Node, ancestors: Node[], isEarly: boolean): void {
    if (isFunction(node) && !isMethod(ancestors[0])) tune(node, ancestors, isEarly)
    else if (isFunction(node) || isClass(node)) isEarly = false
    for (const child of childrenOf(node)) visit(child, [node, ...ancestors], isEarly)
  }

  for (const statement of program.body) visit(statement, [program], isMarked(statement))
  if (!edited.hasChanged()) return text
  return `${edited}\nimport { unnamed } from ${JSON.stringify(ownModule('runtime/unnamed'))}\n`
}

const tuned = new Map<string, string | undefined>()

export const tuningPlugin: Plugin = {
  name: 'turnout-tuning',
  setup(plugin) {
    plugin.onLoad({ filter: /\.[jt]s$/, namespace: 'file' }, ({ path }) => {
      // Another package's code stays as its makers have tested it.
      if (!path.startsWith(CODE_ROOT + sep)) return undefined
      if (!tuned.has(path)) {
        const text = readFileSync(path, 'utf8')
        tuned.set(path, text.includes(`//${MARK}`) ? tuneFunctions(path, text) : undefined)
      }
      const contents = tuned.get(path)
      return contents === undefined ? undefined : { contents, loader: path.endsWith('.ts') ? 'ts' : 'js' }
    })
  },
}
