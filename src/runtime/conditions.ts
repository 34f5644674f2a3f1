import { cookieIn } from '../http/cookies.ts'
import { memberAt } from '../http/dotted-name.ts'
import { addVary } from '../http/vary.ts'
import type { Facts } from './facts.ts'
import type { ConditionRecord, ConditionSource } from './format.ts'
import type { Test } from './program.ts'

/** The text that a condition sees, or undefined where the request has none. */
export function readFact(facts: Facts, source: ConditionSource, name: string): string | undefined {
  const { url, headers, cf } = facts.request as NonNullable<Facts['request']>
  if (source === 'header') return headers.get(name) ?? undefined
  if (source === 'cookie') return cookieIn(headers, name)
  if (source === 'cf') {
    const value = memberAt(cf, name)
    return value === undefined || value === null ? undefined : `${value}`
  }
  facts.url ??= new URL(url)
  const { searchParams, protocol, port } = facts.url
  if (source === 'query') return searchParams.get(name) ?? undefined
  return source === 'scheme' ? protocol.slice(0, -1) : port || (protocol === 'http:' ? '80' : '443')
}

/** Whether all of a route's conditions hold. */
export function conditionsHold(
  conditions: ConditionRecord[],
  facts: Facts,
  testAt: (record: number) => Test,
): boolean {
  const { request, isPreflight, tested } = facts
  if (!request) return true
  return conditions.every(([source, name, expected]) => {
    if (source === 'header' || source === 'cookie') {
      // A browser sends none of the real request's headers or cookies with its preflight.
      if (isPreflight) return true
      tested?.add(source === 'header' ? name : source)
    }
    const value = readFact(facts, source, name)
    if (value === undefined) return expected === false
    if (typeof expected === 'number') return testAt(expected).exec(value)
    return typeof expected === 'boolean' ? expected : expected.includes(value)
  })
}

/** Names the headers that chose the route in `Vary` (RFC 9110 section 12.5.5). */
export function withVary(original: Response, tested: Set<string>): Response {
  const response = new Response(original.body, original)
  addVary(response.headers, tested)
  return response
}
