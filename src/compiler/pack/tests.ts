import { hostMachine, tokensMachine } from '../../analysis/automata/pieces.ts'
import { isExactHost } from '../../analysis/relation.ts'
import type { Host, Parameter, Settings, Token } from '../../model/table.ts'
import { toMachine } from '../../pattern/regex/machine.ts'
import { toProgram } from '../../pattern/regex/program.ts'
import { anchored, type Regex } from '../../pattern/regex/read-regex.ts'
import type { RegexSearch } from '../../pattern/regex/search.ts'
import type { TestRecord } from '../../runtime/format.ts'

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

export const searchTest = ({ source, flags, native, machine }: RegexSearch): TestRecord =>
  native ? [source, flags] : toProgram(machine)
