import { deepStrictEqual } from 'node:assert'
import type { Answer } from '../arena.ts'
import { chart } from '../chart.ts'
import { coldTimes, inArena, type Race, sizesOf, THOROUGH, warmTimes } from '../race.ts'
import { type Columns, type Figures, isFloor, standings } from '../report.ts'
import { APP, type ApiSample, GATEWAY, refusals, STUB, traffic, UPSTREAM } from './api.ts'
import { gateways } from './contestants.ts'

const RETURNING_CALLERS = 50
// More than any contestant remembers, so that each has forgotten a token before it comes round again.
const NEW_CALLERS = 3000

/** Holds a contestant to what the client gets, and to what the upstream was sent. */
export function check(name: string, answer: unknown, sample: ApiSample): void {
  const { status, headers, text } = answer as Answer
  const same = (actual: unknown, expected: unknown): void =>
    deepStrictEqual(actual, expected, `${name} answered ${sample.method} ${sample.url} wrongly: ${text}`)
  if (isFloor(name) && sample.status !== 200) return
  same(status, sample.status)
  const sent = status === 200 ? JSON.parse(text) : undefined
  if (sent) {
    const { method, url, body = '', headers: own } = sample
    same([sent.method, sent.url, sent.body], [method, url.replace(GATEWAY, UPSTREAM), body])
    same([sent.headers.authorization, headers.etag], [own.authorization, '"7"'])
  }
  if (isFloor(name)) return
  same(headers['access-control-allow-origin'], sample.headers.origin === APP ? APP : undefined)
  same(/\bOrigin\b/.test(headers.vary), true)
  same(headers['x-request-id']?.length, 36)
  if (!sent) return
  same(
    ['x-request-id', 'x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto'].map(
      (each) => sent.headers[each],
    ),
    [headers['x-request-id'], sample.headers['cf-connecting-ip'], new URL(GATEWAY).host, 'https'],
  )
}

function checkRefusals(scripts: Record<string, string>): Promise<void> {
  const samples = refusals()
  return inArena(STUB, async (arena) => {
    for (const [name, script] of Object.entries(scripts)) {
      const answers = await arena.answers(await arena.add(script), 'request', samples)
      for (const [index, answer] of answers.entries()) check(name, answer, samples[index])
    }
  })
}

export async function measureGateway(): Promise<Figures> {
  const scripts = await gateways()
  await checkRefusals(scripts)
  const race = (samples: ApiSample[]): Race<ApiSample> => ({ scripts, prelude: STUB, samples, check })
  const returning = traffic(RETURNING_CALLERS)
  const times: Columns = {
    'returning callers, µs': await warmTimes(race(returning), 'request', THOROUGH),
    'every token new, µs': await warmTimes(race(traffic(NEW_CALLERS)), 'request', THOROUGH),
    'cold start, ms': await coldTimes(race(returning.filter(({ body }) => !body))),
    'cold start with a body, ms': await coldTimes(race(returning.filter(({ body }) => body))),
  }
  return {
    text: standings({ ...times, ...sizesOf(scripts) }),
    headline: standings(Object.fromEntries(Object.entries(times).slice(0, 3)), { withShare: false }),
    chart: chart('A whole gateway, in local workerd. Shorter is better.', times),
  }
}
