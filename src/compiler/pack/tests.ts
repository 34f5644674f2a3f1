import { hostMachine, tokensMachine } from '../../analysis/automata/pieces.ts'
import { isExactHost } from '../../analysis/relation.ts'
import type { Host, Parameter, Settings, Token } from '../../model/table.ts'
import { type Machine, toMachine } from '../../pattern/regex/machine.ts'
import { anchored, type Regex } from '../../pattern/regex/read-regex.ts'
import type { Program, TestRecord } from '../../runtime/format.ts'

function toProgram({ start, groups, states }: Machine): Program {
  const sets = new Map<string, number>()
  const packed = states.map((edges) =>
    edges.flatMap(({ to, set, slot }) => {
      if (!set) return [to, slot === undefined ? -1 : -2 - slot]
      const ranges = JSON.stringify(set.ranges.flatMap(({ min, max }) => [min, max]))
      if (!sets.has(ranges)) sets.set(ranges, sets.size)
      return [to, sets.get(ranges) as number]
    }),
  )
  return { start, groups, sets: [...sets.keys()].map((ranges) => JSON.parse(ranges)), states: packed }
}

const nativeTest = (regex: Regex, flags = ''): TestRecord => [anchored(regex).source, regex.flags + flags]

/** The tests that a whole value must pass. */
export function valueTests({ constraints, min, max }: Parameter): TestRecord[] {
  const tests = constraints.map((regex) =>
    regex.native ? nativeTest(regex) : toProgram(toMachine(regex.expression)),
  )
  const hasLength = min > 1 || max < Infinity
  return hasLength ? [[`^.{${min},${max < Infinity ? max : ''}}$`, 'su'], ...tests] : tests
}

/** The test that splits the text of these tokens into their captures. */
export function splitTest(tokens: Token[], settings: Settings): TestRecord {
  const [{ regex }] = tokens
  return regex?.native ? nativeTest(regex, 'd') : toProgram(tokensMachine(tokens, settings))
}

export function hostTest(host: Host): TestRecord {
  if (host.pieces.length > 1 || typeof host.pieces[0] !== 'string') return toProgram(hostMachine(host))
  const name = host.pieces[0].replace(/[.[\]]/g, '\\$&')
  return [isExactHost(host) ? `^${name}$` : `^(?:[\\w-]+\\.)+${name}$`, '']
}
