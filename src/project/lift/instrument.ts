import MagicString from 'magic-string'
import type { Node } from 'oxc-parser'
import { buildOnlyName, unsteadyName } from './build-only.ts'
import { needsCell } from './cells.ts'
import { nodesWith } from './circles.ts'
import type { Module, Statement } from './module.ts'
import type { Analysis, LiftPlan } from './plan.ts'
import type { Recorder } from './recorder.ts'
import { deferredBy, isFunction, keyOf, wrapped } from './syntax-tree.ts'

/** The name by which the running config reaches its recorder. */
export const RECORDER = '_turnoutRecorder'

/** The text of a module that a barrel re-exports, and of which the build needs only the names. */
export const namesOnly = ({ exports }: Module): string =>
  `let none; export { ${[...exports.keys()].map((name) => `none as ${JSON.stringify(name)}`)} }`

/** A module's text as it runs at build time. Every line keeps its number. */
export function instrument(module: Module, plan: LiftPlan, analysis: Analysis, recorder: Recorder): string {
  const { changes, modules } = analysis
  const { text } = module
  const edited = new MagicString(text)
  const replace = ({ start, end }: Node, code: string): unknown =>
    edited.update(start, end, code + text.slice(start, end).replace(/[^\n]+/g, ''))

  function leaveOut({ node, outer, bindings }: Statement): void {
    const names = bindings.map(({ name }) => `${name} = void 0`).join(', ')
    if (outer.type === 'ExportDefaultDeclaration') replace(outer, `var ${names}; export default void 0;`)
    else if (node.type === 'VariableDeclarator') replace(node, names)
    else replace(node, names ? `var ${names};` : ';')
  }

  function markSite(node: Node, standsIn: boolean): void {
    const captures = [...new Set(nodesWith(node, module).flatMap((each) => module.captures(each)))]
    const site = recorder.addSite({ node, module, captures })
    const names = captures.map(({ name }) => name)
    const inCells = captures.flatMap((each) =>
      needsCell(each, analysis) ? `${each.name} = ${RECORDER}.cell(${each.name})` : [],
    )
    const enclose = inCells.length ? `${RECORDER}.hasEnded && (${inCells}), ` : ''
    const read = captures.length ? `, () => (${enclose}[${names}])` : ''
    const standIn = `${RECORDER}.standIn(${site}${read})`
    const parent = node.parent as Node
    if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') {
      const name = node.id?.name
      // A function can be used from the start of its block.
      const at = node.type === 'FunctionDeclaration' ? parent.start + 1 : node.end
      edited.appendLeft(
        at,
        standsIn ? `let ${name} = ${standIn};` : `;${RECORDER}.made(${site}, 0, ${name}${read});`,
      )
      if (standsIn) replace(node, ';')
    } else if (parent.type === 'Property' && parent.method) {
      if (standsIn) replace(parent, `[${JSON.stringify(keyOf(parent))}]: ${standIn}`)
    } else {
      const key = parent.type === 'Property' && parent.shorthand ? `${keyOf(parent)}: ` : ''
      // An optional chain is wrapped whole.
      const whole = parent.type === 'ChainExpression' ? parent : node
      if (standsIn) replace(whole, key + standIn)
      else if (!isFunction(node) || (wrapped(node).parent as { callee?: Node }).callee !== wrapped(node)) {
        edited.appendRight(whole.start, `${key} ${RECORDER}.made(${site}, ${RECORDER}.clock, `)
        edited.prependLeft(whole.end, `${read})`)
      }
    }
  }

  function exposePrivates({ node }: Statement): void {
    if (node.type !== 'ClassDeclaration') return
    const fields = node.body.body.flatMap((each) =>
      each.type === 'PropertyDefinition' && !each.static && each.key.type === 'PrivateIdentifier'
        ? `#${each.key.name}`
        : [],
    )
    if (!fields.length) return
    const read = `(it) => ${fields[0]} in it ? [${fields.map((name) => `it.${name}`)}] : []`
    edited.appendLeft(node.body.start + 1, `static { ${RECORDER}.expose(${read}) }`)
  }

  const sites = [...(plan.sites.get(module) ?? [])].sort(([a], [b]) => a.start - b.start || b.end - a.end)
  for (const [node, standsIn] of sites) markSite(node, standsIn)
  for (const statement of module.statements) {
    if (plan.live.has(statement)) exposePrivates(statement)
    else leaveOut(statement)
  }

  const readers = [...module.freeUses(module.program), ...module.dynamicImports].filter(
    (use) => buildOnlyName(use, modules) ?? unsteadyName(use, modules),
  )
  for (const reader of new Set(readers.map(({ node }) => deferredBy(node)))) {
    if (!reader || !isFunction(reader) || !reader.body || !plan.functions.has(reader)) continue
    const enter = `${RECORDER}.enter(${recorder.addSite({ node: reader, module, captures: [] })})`
    if (reader.body.type === 'BlockStatement') edited.appendLeft(reader.body.start + 1, `${enter};`)
    else edited.appendLeft(reader.body.start, `${enter} ? 0 : `)
  }

  const usedImports = new Set<unknown>()
  const idleImports = new Set<Node>()
  for (const binding of module.topLevel) {
    const { imported, statement, node, name, uses } = binding
    const declaration = statement?.outer ?? (node.parent as Node)
    if (!plan.live.has(binding)) {
      if (imported && uses.length) idleImports.add(declaration)
      continue
    }
    usedImports.add(declaration)
    if (imported && (!uses.length || imported.name === '*' || modules.locate(imported).kind !== 'project'))
      continue
    if (statement && /^TS(?!Enum)/.test(node.type)) continue
    const watched = recorder.addVariable(binding)
    const watch = `;${RECORDER}.watch(${watched}, () => ${name});`
    edited.appendLeft(declaration.end, watch)
    for (const { outer } of changes.setUpOf(binding)) {
      if (outer.start < declaration.end) continue
      edited.prependRight(outer.start, `;${RECORDER}.compare(${watched});`)
      edited.appendLeft(outer.end, watch)
    }
  }
  for (const declaration of idleImports) {
    if (usedImports.has(declaration)) continue
    const { value } = (declaration as Node & { source: { value: string } }).source
    replace(declaration, plan.hasEffect(module, value) ? `import ${JSON.stringify(value)};` : ';')
  }
  return edited.toString()
}
