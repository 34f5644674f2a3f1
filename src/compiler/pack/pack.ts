import type { TestRecord } from '../../runtime/format.ts'
import * as format from '../../runtime/format.ts'
import type { Uses } from '../../runtime/uses.ts'
import { valueLanguage } from '../automata/pieces.ts'
import { tailExtent } from '../automata/requests.ts'
import { loneRest } from '../expand/variants.ts'
import { type Parameter, parametersOf, RANK, type Variant } from '../model.ts'
import type { Records } from './records.ts'
import { hostTest, splitTest, valueTests } from './tests.ts'
import type { Branch, TrieNode } from './trie.ts'

export interface Packing {
  records: Records
  uses: Set<keyof Uses>
  methods: string[]
  /** The offset of a variant's leaf record. */
  leafRecord(variant: Variant): number
}

const char = String.fromCharCode
const MAX_CHOICES = format.DIGIT_BASE - 1

function digits(value: number, width: number): string {
  let text = ''
  for (let left = value; text.length < width; left = Math.floor(left / format.DIGIT_BASE)) {
    text = char(format.DIGIT_ZERO + (left % format.DIGIT_BASE)) + text
  }
  return text
}

const widthFor = (value: number): number =>
  value < format.DIGIT_BASE ? 1 : 1 + widthFor(value / format.DIGIT_BASE)

/** Jumps on the next character, and otherwise runs `fallback`. */
function packSwitch(choices: [char: string, code: string][], fallback: string): string {
  const own = choices.slice(0, MAX_CHOICES)
  let body = choices.length > own.length ? packSwitch(choices.slice(own.length), fallback) : fallback
  const offsets = own.map(([, code]) => {
    const offset = body.length
    body += code
    return offset
  })
  const width = widthFor(offsets.at(-1) as number)
  const header = char(format.SWITCH) + digits(own.length, 1) + digits(width, 1)
  return (
    header + own.map(([key]) => key).join('') + offsets.map((offset) => digits(offset, width)).join('') + body
  )
}

/** Matches one of several texts from `depth` on, sharing what they start with, and runs its code. */
function packTexts(texts: [text: string, code: string][], depth: number): string {
  let run = ''
  for (; ; depth++) {
    const next = texts[0][0][depth]
    if (!next || next.charCodeAt(0) <= format.LAST_OPERATION || texts.some(([text]) => text[depth] !== next))
      break
    run += next
  }
  const byChar = new Map<string, typeof texts>()
  let ended: string | undefined
  for (const each of texts) {
    const next = each[0][depth]
    if (!next) ended = each[1]
    else if (byChar.has(next)) byChar.get(next)?.push(each)
    else byChar.set(next, [each])
  }
  if (!byChar.size) return run + ended
  const choices = [...byChar].map(([next, group]): [string, string] => [next, packTexts(group, depth + 1)])
  // The scan is linear, so branches that hold more routes come first.
  choices.sort((a, b) => b[1].length - a[1].length)
  return run + packSwitch(choices, ended ?? char(format.FAIL))
}

function packWith(root: TrieNode, width: number, { records, uses, methods, leafRecord }: Packing): string {
  const number = (value: number): string => digits(value, width)
  const fork = (code: string): string => char(format.FORK) + number(code.length) + code

  function test(record: TestRecord): string {
    if ('states' in record) uses.add('programs')
    return number(records.add(record))
  }

  /** Tests values that were just captured. A program has enforced all that its automata can express. */
  function checks(parameters: Parameter[], afterProgram: boolean): string {
    const codes = parameters.flatMap((parameter, index) =>
      afterProgram && valueLanguage(parameter).exact
        ? []
        : valueTests(parameter).map(
            (record) => char(format.CHECK) + number(parameters.length - index) + test(record),
          ),
    )
    if (codes.length) uses.add('checks')
    return codes.join('')
  }

  function packCapture({ kind, variant, position }: Branch): string {
    const tokens = variant.tokens.slice(position, kind === 'tail' ? undefined : position + 1)
    const [token] = tokens
    const parameters = parametersOf(tokens)
    if (kind === 'segment' && token.pieces.length === 1 && !token.mayBeEmpty) {
      return char(format.PARAMETER) + checks(parameters, false)
    }
    if (tokens.length === 1 && token.rank === RANK.rest && !token.mayBeEmpty) {
      uses.add('rests')
      const slash = variant.settings.trailingSlash === 'ignore' ? 0 : format.MAY_BE_SLASH
      return char(format.REST) + digits(loneRest(token)?.rest === '*' ? format.MAY_BE_ABSENT | slash : 0, 1)
    }
    uses.add('splits')
    const extent = kind === 'tail' ? tailExtent(variant) : format.ONE_SEGMENT
    return (
      char(format.SPLIT) +
      digits(extent, 1) +
      test(splitTest(tokens, variant.settings)) +
      checks(parameters, true)
    )
  }

  function packLeaf(variant: Variant): string {
    const record = number(leafRecord(variant))
    const code = variant.route.methods
      .map((method) => char(format.LEAF) + digits(methods.indexOf(method), 1) + record)
      .join('')
    if (!variant.host) return code
    uses.add('hosts')
    const guard =
      char(format.HOST) + test(hostTest(variant.host)) + checks(parametersOf([variant.host]), true)
    return fork(guard + code + char(format.FAIL))
  }

  function packNode({ branches }: TrieNode): string {
    const codes = branches.map((branch, index) => {
      // Leaves fall through to the next branch, so they need no fork.
      if (branch.kind === 'end') return branch.leaves.map(packLeaf).join('')
      const children = [...branch.children].map(([text, node]): [string, string] => [
        `/${text}`,
        packNode(node),
      ])
      const code = branch.kind === 'literals' ? packTexts(children, 0) : packCapture(branch) + children[0][1]
      return index < branches.length - 1 ? fork(code) : code
    })
    return codes.join('') + ((branches.at(-1)?.kind ?? 'end') === 'end' ? char(format.FAIL) : '')
  }

  return packNode(root)
}

/** The trie as the text that runtime/match.ts reads, with the narrowest numbers that will do. */
export function packTrie(root: TrieNode, packing: Packing): { code: string; width: number } {
  for (let width = 2; ; ) {
    const code = packWith(root, width, packing)
    const needed = widthFor(Math.max(code.length, packing.records.text.length))
    if (/[\u0080-\uffff]/.test(code)) packing.uses.add('wideLiterals')
    if (needed <= width) return { code, width }
    width = needed
  }
}
