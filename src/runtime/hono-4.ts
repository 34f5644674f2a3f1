// Under Hono 4, the build has the runtime import this in place of 'hono'. It adds what the runtime takes from Hono 5.
import type { Context as HonoContext, HonoRequest } from 'hono'
import { HonoBase } from 'hono/hono-base'

/** Before 4.12.23 the class is not exported, so it is taken from an app's first context. */
function contextClass(): typeof HonoContext {
  const app = new HonoBase()
  const giveClass = (c: HonoContext): unknown => c.constructor
  app.router = { match: () => [[[[giveClass]]]] } as never
  // A real request cannot be answered while the worker starts.
  return app.fetch({ method: 'GET', url: 'http://h/' } as Request) as never
}

const readAs = (form: 'text' | 'blob' | 'formData') =>
  function (this: HonoRequest): Promise<unknown> {
    const bytes = this.arrayBuffer()
    const cache = this.bodyCache as Record<string, Promise<unknown>>
    cache[form] ??= bytes.then<unknown>((body) => new Response(body, { headers: this.raw.headers })[form]())
    return cache[form]
  }

// Hono 4 keeps only the parsed form of a body, from which the bytes cannot be recovered for a proxy or a mount.
const READERS = {
  text: readAs('text'),
  blob: readAs('blob'),
  formData: readAs('formData'),
  json(this: HonoRequest): Promise<unknown> {
    return this.text().then(JSON.parse)
  },
  bytes(this: HonoRequest): Promise<Uint8Array> {
    return this.arrayBuffer().then((body) => new Uint8Array(body))
  },
}

export class Context extends contextClass() {
  #req: HonoRequest | undefined

  constructor(...[request, options]: ConstructorParameters<typeof HonoContext>) {
    super(request, options)
    Object.assign(this, { errorHandler: options?.errorHandler })
  }

  get req(): HonoRequest {
    this.#req ??= Object.assign(super.req, READERS)
    return this.#req
  }
}
