import type { Gateway } from './workerd.ts'

/** A handler, for `post('/call', 'call#run')`, that calls the worker's exports; `here` is c.var.url. */
export const CALL = {
  'src/handlers/call.ts': `
    import * as worker from '../../.turnout/worker.js'
    export async function run(c) {
      const [name, ...args] = (await c.req.json()).map((value) => value ?? undefined)
      try { return { value: { ...worker, here: c.var.url }[name](...args) } } catch (error) { return { error: error.message } }
    }`,
}

/** Gives what the export returned, or the message of what it threw. */
export const caller =
  (gateway: Gateway, path = '/call') =>
  async (...args: unknown[]) => {
    const reply = await gateway.json(path, {
      method: 'POST',
      body: JSON.stringify(args),
      headers: { host: 'a.example.com:8080' },
    })
    return reply.error ?? reply.value
  }
