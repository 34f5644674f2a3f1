import type { MatchedRoute } from '../config/handler.ts'
import type { Capture, LeafRecord, RouteDetails, Table, TestRecord } from './format.ts'
import { impliedPattern } from './implied-pattern.ts'
import type { Stage, Target } from './linker.ts'
import { createMatcher, type Matcher } from './match.ts'
import { programTest, type Test } from './program.ts'
import { Reader } from './reader.ts'

/** A leaf of the table, decoded when a request first reaches it. */
export interface Entry {
  route: MatchedRoute
  details: RouteDetails
  /** `*` for a route that takes any method. */
  method: string
  captures: Capture[]
  names: string[]
  /** Its case of `MakeParams`, or 0. */
  list: number
  target: number
  stages: number
  loadedTarget: Target | undefined
  loadedStages: Stage[] | undefined
  /** The route as Hono's request object expects it. */
  hono: unknown
}

type Shape = Omit<Entry, 'route' | 'method' | 'loadedTarget' | 'loadedStages' | 'hono'>

export interface Router extends Matcher<Entry> {
  table: Table
  record<T>(offset: number): T
  /** The route for a trimmed, decoded path. HEAD falls back to GET. */
  find(method: string, text: string, host: string): Entry | undefined
  /** The latest walk's captures. `%2F` is still DATA_SLASH in them; a group that took no part is undefined. */
  values(entry: Entry, text: string, host: string): string[]
}

export function createRouter(table: Table): Router {
  const { code, records, methods } = table
  const entries = new Map<number, Entry>()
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

  /** What a record says. Leaves that share one share this too, which keeps it in the processor's cache. */
  function shapeAt(offset: number): Shape {
    const [target, stages, detailsAt, capturesAt, list = 0] = record<LeafRecord>(offset)
    const details = detailsAt ? record<RouteDetails>(detailsAt) : {}
    const captures = capturesAt.map((at) => {
      const capture = record<string | Capture>(at)
      return typeof capture === 'string' ? { name: capture } : capture
    })
    const names = captures.map(({ name }) => name)
    const shape = { details, captures, names, list, target, stages }
    shapes.set(offset, shape)
    return shape
  }

  function decode(leaf: number): Entry {
    const reader = new Reader(code, leaf + 1)
    const method = methods[reader.number()]
    const offset = reader.number()
    const { details, captures, names, list, target, stages } = shapes.get(offset) ?? shapeAt(offset)
    const pattern = details.pattern ?? (USES.impliedPatterns ? impliedPattern(code, leaf, names) : '')
    const route: MatchedRoute = { name: details.name, pattern, meta: details.meta ?? {} }
    if (USES.destinations && details.destination) route.destination = details.destination
    const entry = {
      route,
      names,
      list,
      loadedTarget: undefined,
      loadedStages: undefined,
      hono: undefined,
      details,
      captures,
      method,
      target,
      stages,
    }
    entries.set(leaf, entry)
    return entry
  }

  const { walk, spans } = createMatcher(code, testAt, (leaf) => entries.get(leaf) ?? decode(leaf))

  function find(method: string, text: string, host: string): Entry | undefined {
    let index = 1
    while (index < methods.length && methods[index] !== method) index++
    const entry = walk(index, text, host)
    return method === 'HEAD' && entry?.method !== 'HEAD' ? find('GET', text, host) : entry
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

  return { table, record, walk, spans, find, values }
}
