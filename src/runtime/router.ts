import type { MatchedRoute } from '../config/handler.ts'
import type { Capture, LeafRecord, RouteDetails, Table, TestRecord } from './format.ts'
import { DIGIT_ZERO } from './format.ts'
import { impliedPattern } from './implied-pattern.ts'
import { createMatcher, type Matcher, readNumber } from './match.ts'
import { isPlain, trimPath } from './path.ts'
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
  /** Its case of the table's `params` function, if every capture is passed on as one string. Otherwise 0. */
  list: number
  target: number
  stages: number
  run: Run | undefined
  /** The route as Hono's request object expects it. */
  hono: unknown
}

type Shape = Omit<Entry, 'route' | 'method' | 'run' | 'hono'>

export interface Router extends Matcher {
  table: Table
  record<T>(offset: number): T
  entryAt(leaf: number): Entry
  /** The route for a trimmed, decoded path. HEAD falls back to GET. */
  find(method: string, text: string, host: string): Entry | undefined
  /** The same for a path as it was sent: null if there is none, undefined if the path must be decoded first. */
  findAsSent(method: string, path: string, host: string): Entry | null | undefined
  /** The latest walk's captures. `%2F` is still DATA_SLASH in them; a group that took no part is undefined. */
  values(entry: Entry, text: string, host: string): string[]
}

// Leaves are at least three characters apart.
const slotOf = (leaf: number): number => (Math.abs(leaf) / 3) | 0

export function createRouter(table: Table): Router {
  const { records, methods, width } = table
  const code = USES.wideLiterals
    ? Uint16Array.from(table.code.split(''), (char) => char.charCodeAt(0))
    : new TextEncoder().encode(table.code)

  const entries: (Entry | undefined)[] = new Array(slotOf(code.length) + 1)
  const shapes = new Map<number, Shape>()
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

  /** What a record says. Leaves that share one share this too, which keeps it in the processor's cache. */
  function shapeAt(offset: number): Shape {
    const [target, stages, detailsAt, capturesAt] = record<LeafRecord>(offset)
    const details = detailsAt ? record<RouteDetails>(detailsAt) : {}
    const list = typeof capturesAt === 'number' ? capturesAt : 0
    const stored =
      typeof capturesAt === 'number'
        ? Object.keys(table.params(list))
        : capturesAt.map((at) => record<string | Capture>(at))
    const captures = stored.map((capture) => (typeof capture === 'string' ? { name: capture } : capture))
    const names = captures.map(({ name }) => name)
    const shape = { details, captures, names, list, target, stages }
    shapes.set(offset, shape)
    return shape
  }

  function decode(leaf: number): Entry {
    const offset = readNumber(code, leaf + 1, width)
    const { details, captures, names, list, target, stages } = shapes.get(offset) ?? shapeAt(offset)
    const pattern = details.pattern ?? (USES.impliedPatterns ? impliedPattern(code, width, leaf, names) : '')
    const route: MatchedRoute = { name: details.name, pattern, meta: details.meta ?? {} }
    if (USES.destinations && details.destination) route.destination = details.destination
    const method = methods[code[leaf] - DIGIT_ZERO]
    const entry = {
      route,
      names,
      list,
      run: undefined,
      hono: undefined,
      details,
      captures,
      method,
      target,
      stages,
    }
    entries[slotOf(leaf)] = entry
    return entry
  }

  const entryAt = (leaf: number): Entry => entries[slotOf(leaf)] ?? decode(Math.abs(leaf))

  function leafFor(method: string, text: string, host: string): number {
    let index = 1
    while (index < methods.length && methods[index] !== method) index++
    const leaf = walk(index, text, host)
    return method === 'HEAD' && (!leaf || code[Math.abs(leaf)] === DIGIT_ZERO)
      ? leafFor('GET', text, host)
      : leaf
  }

  function find(method: string, text: string, host: string): Entry | undefined {
    const leaf = leafFor(method, text, host)
    return leaf ? entryAt(leaf) : undefined
  }

  // A walk that succeeds has looked at every character, so most paths need no pass of their own.
  function findAsSent(method: string, path: string, host: string): Entry | null | undefined {
    const leaf = leafFor(method, trimPath(path), host)
    if ((leaf <= 0 || USES.oddLiterals || USES.mergeSlashes) && !isPlain(path)) return undefined
    return leaf ? entryAt(leaf) : null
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

  return { table, record, walk, spans, entryAt, find, findAsSent, values }
}
