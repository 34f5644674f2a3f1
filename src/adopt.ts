type Fetch = (request: Request, env?: unknown, ctx?: unknown) => Response | Promise<Response>
type Entrypoint = new (ctx: unknown, env: unknown) => { ctx: unknown; env: unknown }

const EVENTS = ['scheduled', 'queue', 'email', 'tail', 'tailStream', 'trace', 'connect', 'test']

/**
 * A Worker's default export with the gateway as its `fetch`. Its other handlers, and the methods of a
 * `WorkerEntrypoint` class, stay its own.
 *
 * @example export default withGateway(app, gateway)
 */
export function withGateway<App extends object>(app: App, gateway: { fetch: Fetch }): App {
  if (typeof app === 'function') {
    return class extends (app as unknown as Entrypoint) {
      fetch(request: Request): ReturnType<Fetch> {
        return gateway.fetch(request, this.env, this.ctx)
      }
    } as App
  }
  // A spread alone would lose the handlers that an instance has from its class.
  const handlers = EVENTS.flatMap((name) => {
    const handler = (app as Record<string, unknown>)[name]
    return typeof handler === 'function' ? [[name, handler.bind(app)]] : []
  })
  return { ...app, ...Object.fromEntries(handlers), fetch: gateway.fetch }
}
