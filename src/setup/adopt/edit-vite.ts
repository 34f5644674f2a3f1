import { type Node, type ObjectExpression, type Program, parseSync } from 'oxc-parser'
import { applyEdits, type Edit, endOfLine, insertion, prepend } from './edits.ts'

// Each returns a config with the plugins of its last argument.
const DEFINERS = /^(define(Workers)?(Config|Project)|mergeConfig)$/

/** What an expression comes to, through constants, type assertions, `defineConfig` and a function with one `return`. */
function settledValue(node: Node | null | undefined, program: Program, depth = 0): Node | undefined {
  const follow = (next?: Node | null): Node | undefined => settledValue(next, program, depth + 1)
  if (!node || depth > 20) return undefined
  switch (node.type) {
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
      return follow(node.expression)
    case 'Identifier':
      return follow(
        program.body
          .flatMap((each) =>
            each.type === 'VariableDeclaration' && each.kind === 'const' ? each.declarations : [],
          )
          .find(({ id }) => id.type === 'Identifier' && id.name === node.name)?.init,
      )
    case 'CallExpression':
      return node.callee.type === 'Identifier' && DEFINERS.test(node.callee.name)
        ? follow(node.arguments.at(-1))
        : node
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
    case 'FunctionDeclaration':
      return follow(node.body)
    case 'BlockStatement': {
      const last = node.body.at(-1)
      // Past any other statement, a branch may have returned another config.
      const isStraight = node.body
        .slice(0, -1)
        .every(({ type }) => /^(VariableDeclaration|ExpressionStatement)$/.test(type))
      const argument = isStraight && last?.type === 'ReturnStatement' ? last.argument : undefined
      return argument?.type === 'Identifier' ? undefined : follow(argument)
    }
    default:
      return node
  }
}

export const defaultExport = (program: Program): Node | undefined =>
  settledValue(program.body.find((each) => each.type === 'ExportDefaultDeclaration')?.declaration, program)

export const keyOf = (property: ObjectExpression['properties'][number]): unknown =>
  property.type === 'Property' &&
  (property.key.type === 'Identifier' ? property.key.name : 'value' in property.key && property.key.value)

function listPlugin(text: string, config: ObjectExpression): Edit | undefined {
  const { properties } = config
  // A spread may bring plugins of its own, and whichever comes later wins.
  const last = properties.findLast((each) => each.type === 'SpreadElement' || keyOf(each) === 'plugins')
  if (!last) return prepend(text, config.start, properties[0]?.start, 'plugins: [turnout()]')
  if (last.type !== 'Property' || last.value.type !== 'ArrayExpression') return undefined
  return prepend(text, last.value.start, last.value.elements[0]?.start, 'turnout()')
}

/** An import in the manner of a file's others. */
export function importLine(text: string, names: string, from: string): string {
  const [, quote = "'", semicolon = ''] = /\bfrom\s*(['"])[^'"\n]*['"](;?)/.exec(text) ?? []
  return `import ${names} from ${quote}${from}${quote}${semicolon}`
}

/** A Vite or Vitest config with the plugin first in its list. Undefined where that list cannot be told for sure. */
export function addPlugin(file: string, text: string): string | undefined {
  const { program, errors } = parseSync(file, text)
  const config = defaultExport(program)
  const isNameTaken = /(\b(const|let|var|function|import|as)\s+|[{,]\s*)turnout\b/.test(text)
  const listed =
    !errors.length && !isNameTaken && config?.type === 'ObjectExpression' && listPlugin(text, config)
  if (!listed) return undefined
  const line = importLine(text, '{ turnout }', 'turnout/vite')
  const lastImport = program.body.findLast(({ type }) => type === 'ImportDeclaration')
  const imported = lastImport
    ? insertion(endOfLine(text, lastImport.end), `\n${line}`)
    : insertion(program.body[0].start, `${line}\n\n`)
  const edited = applyEdits(text, [imported, listed])
  return parseSync(file, edited).errors.length ? undefined : edited
}
