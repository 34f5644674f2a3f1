import { type AST, RegExpParser } from '@eslint-community/regexpp'
import { CharSet, JS } from 'refa'
import { ConfigError } from '../config-error.ts'

export const LAST_CHARACTER = 0x10ffff

/** A regular expression over code points, matched against a whole text. */
export type Expression =
  | { kind: 'characters'; set: CharSet }
  | { kind: 'sequence' | 'choice'; items: Expression[] }
  | { kind: 'repeat'; body: Expression; min: number; max: number; greedy: boolean }
  | { kind: 'group'; body: Expression; index: number }
  /** What automata cannot express. `body` matches at least what it does; `inner` is a lookaround's own pattern. */
  | { kind: 'opaque'; body: Expression; inner?: Expression; anchor?: Anchor }

/** `^`, `$`, `\b` and `\B`. */
export type Anchor = 'start' | 'end' | 'boundary' | 'inside'

export const NOTHING: Expression = { kind: 'sequence', items: [] }

export const charactersOf = (...codes: number[]): CharSet =>
  CharSet.fromCharacters(
    LAST_CHARACTER,
    codes.toSorted((a, b) => a - b),
  )

export const repeat = (set: CharSet, min: number, max: number): Expression => ({
  kind: 'repeat',
  body: { kind: 'characters', set },
  min,
  max,
  greedy: true,
})

export function* descend(expression: Expression): Generator<Expression> {
  yield expression
  if ('items' in expression) for (const item of expression.items) yield* descend(item)
  if ('body' in expression) yield* descend(expression.body)
  if ('inner' in expression && expression.inner) yield* descend(expression.inner)
}

export function parseSyntax(source: string, flags: string): AST.Pattern {
  const modes = { unicode: flags.includes('u'), unicodeSets: flags.includes('v') }
  return new RegExpParser().parsePattern(source, 0, source.length, modes)
}

function readSet(
  node: AST.Character | AST.CharacterSet | AST.CharacterClass | AST.ExpressionCharacterClass,
  flags: string,
): CharSet {
  const { chars, accept } = JS.parseUnicodeSet(node, {
    ignoreCase: flags.includes('i'),
    dotAll: flags.includes('s'),
    unicode: flags.includes('u'),
    unicodeSets: flags.includes('v'),
  } as JS.Flags)
  if (!accept.isEmpty) {
    throw new ConfigError('regex', `${node.raw} is a class of strings.`, 'Write the strings as alternatives.')
  }
  const set = chars.resize(LAST_CHARACTER)
  // Without the u flag, a class that matches every surrogate also matches every character beyond them.
  const takesPairs = chars.maximum < LAST_CHARACTER && set.isSupersetOf({ min: 0xd800, max: 0xdfff })
  return takesPairs ? set.union([{ min: 0x10000, max: LAST_CHARACTER }]) : set
}

/** Whether nothing can be matched before (or after) the node, which makes an anchor there redundant. */
function isAtEdge(node: AST.Node, edge: 0 | -1): boolean {
  const { parent } = node
  if (!parent || parent.type === 'RegExpLiteral') return true
  if (parent.type === 'Quantifier' || parent.type === 'Assertion') return false
  return (parent.type !== 'Alternative' || parent.elements.at(edge) === node) && isAtEdge(parent, edge)
}

function anchorOf(node: AST.Assertion): Anchor | undefined {
  if (node.kind === 'word') return node.negate ? 'inside' : 'boundary'
  return node.kind === 'start' || node.kind === 'end' ? node.kind : undefined
}

/** The expression, and the name of each capturing group. */
export function readExpression(source: string, flags: string): [Expression, (string | undefined)[]] {
  const groups: (string | undefined)[] = []
  const bodies = new Map<AST.Node, Expression>()

  const choice = (alternatives: AST.Alternative[], mode: string): Expression => ({
    kind: 'choice',
    items: alternatives.map(({ elements }) => ({
      kind: 'sequence',
      items: elements.map((each) => read(each, mode)),
    })),
  })

  function read(node: AST.Element, mode: string): Expression {
    switch (node.type) {
      case 'Group': {
        const removed = node.modifiers?.remove?.raw ?? ''
        const kept = [...mode].filter((flag) => !removed.includes(flag)).join('')
        return choice(node.alternatives, kept + (node.modifiers?.add.raw ?? ''))
      }
      case 'CapturingGroup': {
        const index = groups.push(node.name ?? undefined) - 1
        const body = choice(node.alternatives, mode)
        bodies.set(node, body)
        return { kind: 'group', body, index }
      }
      case 'Quantifier':
        return {
          kind: 'repeat',
          body: read(node.element, mode),
          min: node.min,
          max: node.max,
          greedy: node.greedy,
        }
      case 'Backreference': {
        const earlier = [node.resolved].flat().map((group) => bodies.get(group) ?? NOTHING)
        return {
          kind: 'opaque',
          body: { kind: 'choice', items: [...earlier.filter((each) => each !== NOTHING), NOTHING] },
        }
      }
      case 'Assertion':
        if (node.kind === 'start' && isAtEdge(node, 0)) return NOTHING
        if (node.kind === 'end' && isAtEdge(node, -1)) return NOTHING
        return {
          kind: 'opaque',
          body: NOTHING,
          inner: 'alternatives' in node ? choice(node.alternatives, mode) : undefined,
          anchor: anchorOf(node),
        }
      default:
        return { kind: 'characters', set: readSet(node, mode) }
    }
  }

  return [choice(parseSyntax(source, flags).alternatives, flags), groups]
}
