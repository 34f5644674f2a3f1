import { Agent } from 'node:http'
import { send } from './support/http.ts'
import { COMPATIBILITY_DATE } from './support/minify.ts'
import { startWorkerd } from './support/workerd.ts'
import { ORIGIN, type Sample } from './tables.ts'

export type Mode = 'match' | 'request'

// Runs beside a contestant's bundle, in an isolate of their own. Each path is sliced afresh, as a request's is.
const DRIVER = `
  import * as entrant from './entrant.js'
  const kept = []
  let samples, next = 0
  const request = ({ method, url }, env, ctx) => entrant.default.fetch(new Request(url, { method }), env, ctx)
  export default { async fetch(order, env, ctx) {
    const { mode, count, given } = await order.json()
    if (given) {
      samples = given
      next = 0
      const answers = []
      for (const sample of samples.slice(0, count)) {
        if (mode === 'match') answers.push(entrant.match(sample.method, sample.url.slice(${ORIGIN.length})))
        else answers.push(await (async (response) => (response.ok ? response.json() : response.status))(await request(sample, env, ctx)))
      }
      return Response.json(answers)
    }
    for (let done = 0; done < count; done++) {
      const sample = samples[(next = next + 1 < samples.length ? next + 1 : 0)]
      kept[done & 15] = mode === 'match' ? entrant.match(sample.method, sample.url.slice(${ORIGIN.length})) : await request(sample, env, ctx)
    }
    return Response.json(null)
  } }`

const HOST = `
  const scripts = new Map()
  const code = (mainModule, modules) => ({ compatibilityDate: '${COMPATIBILITY_DATE}', mainModule, modules })
  export default { async fetch(request, env) {
    const [, verb, id] = new URL(request.url).pathname.split('/')
    const body = await request.text()
    if (verb === 'add') return new Response(scripts.set(id, body) && '')
    try {
      if (verb === 'cold') {
        const { method, url } = JSON.parse(body)
        return await env.LOADER.get(null, () => code('entrant.js', { 'entrant.js': scripts.get(id) })).getEntrypoint().fetch(url, { method })
      }
      const driver = env.LOADER.get(id, () => code('driver.js', { 'driver.js': ${JSON.stringify(DRIVER)}, 'entrant.js': scripts.get(id) }))
      return await driver.getEntrypoint().fetch('http://driver.test', { method: 'POST', body })
    } catch (error) {
      return new Response(String(error), { status: 500 })
    }
  } }`

/** One workerd in which scripts are loaded into isolates of their own. Time is read outside it. */
export interface Arena {
  add(script: string): Promise<string>
  /** Sets the requests that later runs cycle through, and returns the answers to the first `count`. */
  answers(id: string, mode: Mode, samples: Sample[], count: number): Promise<unknown[]>
  /** Milliseconds for so many calls. */
  time(id: string, mode: Mode, count: number): Promise<number>
  /** Milliseconds for a new isolate to load the script and answer, and the answer. */
  coldStart(id: string, sample: Sample): Promise<[number, unknown]>
  stop(): Promise<void>
}

export async function openArena(): Promise<Arena> {
  const workerd = await startWorkerd([HOST], { workerLoaders: { LOADER: {} } })
  const agent = new Agent({ keepAlive: true })
  let added = 0

  async function call(path: string, body: string): Promise<[milliseconds: number, answer: unknown]> {
    const start = performance.now()
    const { status, text } = await send(agent, workerd.origins[0] + path, 'POST', body)
    const elapsed = performance.now() - start
    if (status !== 200) throw new Error(text)
    return [elapsed, text && JSON.parse(text)]
  }

  return {
    async add(script) {
      const id = `${++added}`
      await call(`/add/${id}`, script)
      return id
    },
    answers: async (id, mode, samples, count) =>
      (
        await call(
          `/run/${id}`,
          JSON.stringify({ mode, count, given: samples.map(({ method, url }) => ({ method, url })) }),
        )
      )[1] as unknown[],
    time: async (id, mode, count) => (await call(`/run/${id}`, JSON.stringify({ mode, count })))[0],
    coldStart: (id, { method, url }) => call(`/cold/${id}`, JSON.stringify({ method, url })),
    stop() {
      agent.destroy()
      return workerd.stop()
    },
  }
}
