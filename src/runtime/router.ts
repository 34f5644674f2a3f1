import type { MatchedRoute } from '../config/handler.ts'
import type { Facts } from './facts.ts'
import type { CaptureRecord, ConditionRecord, LeafRecord, RouteDetails, Table, TestRecord } from './format.ts'
import { impliedPattern } from './implied-pattern.ts'
import type { AnyPolicy, TargetInstance } from './linker.ts'
import { createMatcher, type Matcher } from './match.ts'
import { programTest, type Test } from './program.ts'
import { Reader } from './reader.ts'

/** A leaf of the table, decoded when a request first reaches it. */
export interface Leaf {
  route: MatchedRoute
  details: RouteDetails
  /** `*` for a route that accepts any method. */
  method: string
  captures: CaptureRecord[]
  names: string[]
  /** Its case of `MakeParams`, or 0. */
  list: number
  target: number
  policies: number
  loadedTarget: TargetInstance | undefined
  loadedPolicies: AnyPolicy[] | undefined
  /** The route as Hono's request object expects it. */
  hono: unknown
}

type Shape = Omit<Leaf, 'route' | 'method' | 'loadedTarget' | 'loadedPolicies' | 'hono'>

export interface Router extends Matcher<Leaf> {
  table: Table
  record<T>(offset: number): T
  /** The route for a trimmed, decoded path. HEAD falls back to GET. */
  find(method: string, text: string, facts: Facts | undefined): Leaf | undefined
  /** The latest walk's captures. `%2F` is still DATA_SLASH in them; a group that did not participate is undefined. */
  values(leaf: Leaf, text: string, facts: Facts | undefined): string[]
}

/** Builds the value for each offset only once. */
// @early
function byOffset<T>(make: (offset: number) => T): (offset: number) => T {
  const made = new Map<number, T>()
  return (offset) => made.get(offset) ?? (made.set(offset, make(offset)).get(offset) as T)
}

const testOf = (data: TestRecord): Test =>
  USES.programs && 'states' in data ? programTest(data) : new RegExp(...(data as [string, string]))

// @early
export function createRouter(table: Table): Router {
  const { code, records, methods } = table
  let words: string[]
  const record = <T>(offset: number): T => JSON.parse(records.slice(offset, records.indexOf('\n', offset)))

  /** A decoded leaf record. Leaves with the same record share this object, which keeps it in the processor's cache. */
  const shapeAt = byOffset((offset): Shape => {
    const [target, policies, detailsAt, capturesAt, list = 0] = record<LeafRecord>(offset)
    const details = detailsAt ? record<RouteDetails>(detailsAt) : {}
    const captures = capturesAt
      .map(record<string | CaptureRecord>)
      .map((capture) => (typeof capture === 'string' ? { name: capture } : capture))
    const names = captures.map(({ name }) => name)
    return { details, captures, names, list, target, policies }
  })

  function readName(reader: Reader): string | undefined {
    if (!USES.names) return undefined
    words ??= table.words?.split(table.words[0]) as string[]
    return Array.from({ length: reader.number() }, () => words[reader.number()]).join('') || undefined
  }

  function decode(position: number): Leaf {
    const reader = new Reader(code, position + 1)
    const method = methods[reader.number()]
    const { details, captures, names, list, target, policies } = shapeAt(reader.number())
    const pattern = details.pattern ?? (USES.impliedPatterns ? impliedPattern(code, position, names) : '')
    const route: MatchedRoute = {
      name: USES.names ? readName(reader) : undefined,
      pattern,
      meta: details.meta ?? {},
    }
    if (USES.destinations && details.destination) route.destination = details.destination
    return {
      route,
      names,
      list,
      loadedTarget: undefined,
      loadedPolicies: undefined,
      hono: undefined,
      details,
      captures,
      method,
      target,
      policies,
    }
  }

  const { walk, spans } = createMatcher(
    code,
    byOffset(decode),
    (USES.checks || USES.splits || USES.hosts || USES.conditions
      ? byOffset((at) => testOf(record(at)))
      : undefined) as never,
    (USES.conditions ? byOffset<ConditionRecord[]>(record) : undefined) as never,
  )

  function find(method: string, text: string, facts: Facts | undefined): Leaf | undefined {
    let index = 1
    while (index < methods.length && methods[index] !== method) index++
    const leaf = walk(index, text, facts)
    return method === 'HEAD' && leaf?.method !== 'HEAD' ? find('GET', text, facts) : leaf
  }

  function values({ names }: Leaf, text: string, facts: Facts | undefined): string[] {
    if (USES.hosts) text += facts?.host ?? ''
    const found = new Array(names.length)
    for (let index = 0; index < names.length; index++) {
      const start = spans[2 * index]
      found[index] = USES.splits && start < 0 ? undefined : text.slice(start, spans[2 * index + 1])
    }
    return found
  }

  return { table, record, walk, spans, find, values }
}
