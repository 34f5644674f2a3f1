import { valueLanguage } from '../../analysis/automata/pieces.ts'
import { tailExtent } from '../../analysis/automata/requests.ts'
import type { Condition } from '../../model/conditions.ts'
import { type Host, type Parameter, parametersOf, RANK, type Variant } from '../../model/table.ts'
import { loneRest } from '../../model/variants.ts'
import type { TestRecord } from '../../runtime/format.ts'
import * as format from '../../runtime/format.ts'
import type { Uses } from '../../runtime/uses.ts'
import { packTexts } from './literals.ts'
import { operation } from './operation.ts'
import type { Records } from './records.ts'
import { hostTest, searchTest, splitTest, valueTests } from './tests.ts'
import type { Branch, TrieNode } from './trie.ts'

export interface Packing {
  records: Records
  uses: Set<keyof Uses>
  methods: string[]
  /** The offset of a variant's leaf record, and its route's name. */
  leafNumbers(variant: Variant): number[]
}

const fork = (code: string): string => operation(format.FORK, code.length) + code

/** The trie as the text that runtime/format.ts describes. */
export function packTrie(root: TrieNode, { records, uses, methods, leafNumbers }: Packing): string {
  function test(record: TestRecord): number {
    if ('states' in record) uses.add('programs')
    return records.add(record)
  }

  /** Tests values that were just captured. A program has enforced all that its automata can express. */
  function checks(parameters: Parameter[], afterProgram: boolean): string {
    const codes = parameters.flatMap((parameter, index) =>
      afterProgram && valueLanguage(parameter).exact
        ? []
        : valueTests(parameter).map((record) =>
            operation(format.CHECK, parameters.length - index, test(record)),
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
      return operation(format.PARAMETER) + checks(parameters, false)
    }
    if (tokens.length === 1 && token.rank === RANK.rest && !token.mayBeEmpty) {
      uses.add('rests')
      const slash = variant.settings.trailingSlash === 'ignore' ? 0 : format.MAY_BE_SLASH
      return operation(format.REST, loneRest(token)?.rest === '*' ? format.MAY_BE_ABSENT | slash : 0, 0)
    }
    uses.add('splits')
    const extent = kind === 'tail' ? tailExtent(variant) : format.ONE_SEGMENT
    return (
      operation(format.SPLIT, extent, test(splitTest(tokens, variant.settings))) + checks(parameters, true)
    )
  }

  function packHost(host: Host): string {
    uses.add('hosts')
    return operation(format.FACT, format.HOST, test(hostTest(host))) + checks(parametersOf([host]), true)
  }

  function packConditions(conditions: Condition[]): string {
    if (!conditions.length) return ''
    uses.add('conditions')
    const record = conditions.map(
      ({ source, name, expected }): format.ConditionRecord => [
        source,
        name,
        typeof expected === 'boolean' || Array.isArray(expected) ? expected : test(searchTest(expected)),
      ],
    )
    return operation(format.FACT, format.CONDITIONS, records.add(record))
  }

  function packEnd(variants: Variant[]): string {
    const codes = variants.map((variant) => {
      const { route, host } = variant
      const leaves = route.methods
        .map((method) => operation(format.LEAF, methods.indexOf(method), ...leafNumbers(variant)))
        .join('')
      const facts = (host ? packHost(host) : '') + packConditions(route.conditions)
      return facts ? fork(facts + leaves + operation(format.FAIL)) : leaves
    })
    return codes.join('')
  }

  function packNode({ branches }: TrieNode): string {
    const codes = branches.map((branch, index) => {
      // Leaves fall through to the next branch, so they need no fork.
      if (branch.kind === 'end') return packEnd(branch.leaves)
      const children = [...branch.children].map(([text, node]): [string, string] => [
        `/${text}`,
        packNode(node),
      ])
      if (children.some(([text]) => /[^+-\uffff]/.test(text))) uses.add('oddLiterals')
      if (children.some(([text]) => /[\u0080-\uffff]/.test(text))) uses.add('wideLiterals')
      const code = branch.kind === 'literals' ? packTexts(children, 0) : packCapture(branch) + children[0][1]
      return index < branches.length - 1 ? fork(code) : code
    })
    return codes.join('') + ((branches.at(-1)?.kind ?? 'end') === 'end' ? operation(format.FAIL) : '')
  }

  return packNode(root)
}
