import type { TestRecord } from '../../runtime/format.ts'
import * as format from '../../runtime/format.ts'
import type { Uses } from '../../runtime/uses.ts'
import { valueLanguage } from '../automata/pieces.ts'
import { tailExtent } from '../automata/requests.ts'
import { loneRest } from '../expand/variants.ts'
import { type Parameter, parametersOf, RANK, type Variant } from '../model.ts'
import { char, digits, widthFor } from './digits.ts'
import { packTexts } from './literals.ts'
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

const ODD_CHARACTER = /[^+->@-[\]-\uffff]/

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

  function packLeaves(variants: Variant[]): string {
    const leaves = variants.flatMap((variant) =>
      variant.route.methods.map((method) => digits(methods.indexOf(method), 1) + number(leafRecord(variant))),
    )
    let code = ''
    while (leaves.length) {
      const some = leaves.splice(0, format.DIGIT_BASE - 1)
      code += char(format.LEAVES) + digits(some.length, 1) + some.join('')
    }
    return code
  }

  function packEnd(variants: Variant[]): string {
    let code = ''
    let anyHost: Variant[] = []
    for (const variant of variants) {
      if (!variant.host) anyHost.push(variant)
      else {
        uses.add('hosts')
        const guard =
          char(format.HOST) + test(hostTest(variant.host)) + checks(parametersOf([variant.host]), true)
        code += packLeaves(anyHost) + fork(guard + packLeaves([variant]) + char(format.FAIL))
        anyHost = []
      }
    }
    return code + packLeaves(anyHost)
  }

  function packNode({ branches }: TrieNode): string {
    const codes = branches.map((branch, index) => {
      // Leaves fall through to the next branch, so they need no fork.
      if (branch.kind === 'end') return packEnd(branch.leaves)
      const children = [...branch.children].map(([text, node]): [string, string] => [
        `/${text}`,
        packNode(node),
      ])
      if (children.some(([text]) => ODD_CHARACTER.test(text))) uses.add('oddLiterals')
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
