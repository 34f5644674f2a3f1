import type { App } from '../runtime/dispatch.ts'
import { createFetch } from '../runtime/dispatch.ts'
import type { Table } from '../runtime/format.ts'
import { createLinker, type Factory, type Target } from '../runtime/linker.ts'
import { createRouter } from '../runtime/router.ts'
import { unmatched } from '../runtime/unmatched.ts'
import { type Rewrite, type UpstreamPath, upstreamPathOf } from './proxy/address.ts'
import { redirect } from './redirect.ts'
import { respond } from './respond.ts'

/** What the worker did with a request, up to the point where the project's code or the network would be next. */
export interface Probed {
  /** The route's position in the table. */
  index?: number
  /** Resolved, and still encoded. */
  path: string
  params?: Record<string, unknown>
  args?: unknown[]
  upstreamPath?: UpstreamPath
  /** Whether a target was reached: the route's, or else `notFound` or `methodNotAllowed`. */
  reachedTarget?: boolean
  /** Set if Turnout itself answered. */
  response?: Response
  /** The methods of the routes that fit, where none takes the request's. */
  allow?: string
}

/** What a request has beside its method and URL. */
export interface Sent {
  headers?: Headers
  cf?: object
}

/** For `turnout explain`, never for a deployed worker: the real dispatcher, with targets that only take notes. */
export function createProbe(
  table: Table,
  app: App,
  factoryNames: string[],
): (method: string, url: string, sent?: Sent) => Promise<Probed> {
  let probed: Probed
  let stopped: boolean
  const factories = factoryNames.map(
    (name): Factory =>
      (data, linker): Target =>
      (c, input, call) => {
        if (name === 'withSecrets')
          return linker
            .instance<Target>((data as { inner: number }).inner)
            .then((inner) => inner(c, input, call))
        if (name === 'unmatched') return unmatched(data, linker)(c, input, call)
        Object.assign(probed, { params: input.params, args: input.args, reachedTarget: true })
        if (name === 'respond') return respond(data)(c, input, call)
        if (name === 'redirect') return redirect(data)(c, input, call)
        if (name === 'proxy') probed.upstreamPath = upstreamPathOf(data as Rewrite, call)
        stopped = true
        return null
      },
  )
  const answer = createFetch(createLinker(createRouter(table), factories, []), {
    ...app,
    provide(_c, { leaf, path }) {
      probed = { index: leaf.details.index, path }
    },
  })
  return async (method, url, { headers = new Headers(), cf } = {}) => {
    stopped = false
    // Node's own Request would resolve the path first, which workerd does not.
    const response = await answer({ method, url, headers, cf } as Request)
    const allow = probed.index === undefined ? (response.headers.get('allow') ?? undefined) : undefined
    return { ...probed, allow, response: stopped ? undefined : response }
  }
}
