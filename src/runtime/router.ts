import type { MatchedRoute } from '../config/handler.ts'
import type { Capture, LeafRecord, RouteDetails, Table, TestRecord } from './format.ts'
import { DIGIT_ZERO } from './format.ts'
import { impliedPattern } from './implied-pattern.ts'
import { createMatcher, type Matcher, readNumber } from './match.ts'
import { programTest, type Test } from './program.ts'
import type { Run } from './steps.ts'

/** A leaf of the table, decoded when a request first reaches it. */
export interface Entry {
  route: MatchedRoute
  details: RouteDetails
  /** `*` for a route that takes any method. */
  method: string
  captures: Capture[]
  names: string[]
  /** Whether every capture is passed on as one string. */
  plain: boolean
  target: number
  stages: number
  run: Run | undefined
  /** The route as Hono's request object expects it. */
  hono: unknown
}

export interface Router extends Matcher {
  table: Table
  record<T>(offset: number): T
  entryAt(leaf: number): Entry
  /** The route for a trimmed, decoded path. HEAD falls back to GET. */
  find(method: string, text: string, host: string): Entry | undefined
  /** The latest walk's captures. `%2F` is still DATA_SLASH in them; a group that took no part is undefined. */
  values(entry: Entry, text: string, host: string): string[]
}

export function createRouter(table: Table): Router {
  const { records, methods, width } = table
  const code = USES.wideLiterals
    ? Uint16Array.from(table.code.split(''), (char) => char.charCodeAt(0))
    : new TextEncoder().encode(table.code)
  // Leaves are at least four characters apart.
  const entries: (Entry | undefined)[] = new Array((code.length >> 2) + 1)
  const tests = new Map<number, Test>()
  const record = <T>(offset: number): T => JSON.parse(records.slice(offset, records.indexOf('\n', offset)))

  function testAt(offset: number): Test {
    let test = tests.get(offset)
    if (!test) {
      const data = record<TestRecord>(offset)
      test = USES.programs && 'states' in data ? programTest(data) : new RegExp(...(data as [string, string]))
      tests.set(offset, test)
    }
    return test
  }

  const { walk, spans } = createMatcher(code, width, testAt)

  function decode(leaf: number): Entry {
    const [target, stages, detailsAt, ...capturesAt] = record<LeafRecord>(readNumber(code, leaf + 1, width))
    const details = detailsAt ? record<RouteDetails>(detailsAt) : {}
    const stored = capturesAt.map((offset) => record<string | Capture>(offset))
    const captures = stored.map((capture) => (typeof capture === 'string' ? { name: capture } : capture))
    const names = captures.map((capture) => capture.name)
    const pattern = details.pattern ?? (USES.impliedPatterns ? impliedPattern(code, width, leaf, names) : '')
    const entry: Entry = {
      route: { name: details.name, pattern, meta: details.meta ?? {} },
      details,
      method: methods[code[leaf] - DIGIT_ZERO],
      captures,
      names,
      plain: !USES.conversions || (!details.defaults && stored.every((each) => typeof each === 'string')),
      target,
      stages,
      run: undefined,
      hono: undefined,
    }
    if (USES.destinations && details.destination) entry.route.destination = details.destination
    entries[leaf >> 2] = entry
    return entry
  }

  const entryAt = (leaf: number): Entry => entries[leaf >> 2] ?? decode(leaf)

  function find(method: string, text: string, host: string): Entry | undefined {
    const leaf = walk(methods.indexOf(method), text, host)
    if (method === 'HEAD' && (!leaf || code[leaf] === DIGIT_ZERO)) return find('GET', text, host)
    return leaf ? entryAt(leaf) : undefined
  }

  function values({ names }: Entry, text: string, host: string): string[] {
    const source = USES.hosts ? text + host : text
    const found = new Array(names.length)
    for (let index = 0; index < names.length; index++) {
      const start = spans[2 * index]
      found[index] = USES.splits && start < 0 ? undefined : source.slice(start, spans[2 * index + 1])
    }
    return found
  }

  return { table, record, walk, spans, entryAt, find, values }
}
