import type { App } from '../runtime/dispatch.ts'
import { createFetch } from '../runtime/dispatch.ts'
import type { Table } from '../runtime/format.ts'
import { createLinker, type Factory, type Target } from '../runtime/linker.ts'
import { createRouter } from '../runtime/router.ts'
import { unmatched } from '../runtime/unmatched.ts'
import { keyOf } from './bucket.ts'
import type { FirstOfData } from './first-of.ts'
import { type Rewrite, type UpstreamPath, upstreamPathOf } from './proxy/address.ts'
import { redirect, redirectParts } from './redirect.ts'
import { answerRule } from './redirect-rule.ts'
import { respond } from './respond.ts'
import { type RewriteData, rewrittenUrl } from './rewrite.ts'

/** What the worker did with a request, up to the point where the project's code or the network would be next. */
export interface Probed {
  /** The route's position in the table. */
  index?: number
  /** Resolved, and still encoded. */
  path: string
  params?: Record<string, unknown>
  args?: unknown[]
  /** One for each proxy that may answer. */
  upstreamPaths?: UpstreamPath[]
  /** The line of the `redirects()` rule that took the request. */
  line?: number
  /** The path and query that a rewrite asks for, and the status that it puts in place of 200. */
  rewritten?: { url: string; status?: number }
  /** The key that a bucket is asked for. */
  key?: string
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
  /** Whether a rule of a `redirects()` file has rewritten it. */
  skipsRules?: boolean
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
        if (name === 'redirectParts') return redirectParts(data)(c, input, call)
        if (name === 'redirectRule') {
          Object.assign(probed, { line: call.rule?.rule.line, params: {}, args: [] })
          const answer = answerRule(c, call)
          if (typeof answer !== 'string') return answer
          probed.rewritten = { url: answer }
        }
        if (name === 'rewrite')
          probed.rewritten = { url: rewrittenUrl(data, call), status: (data as RewriteData).status }
        if (name === 'bucket') probed.key = keyOf(data, call)
        if (name === 'proxy')
          probed.upstreamPaths = [...(probed.upstreamPaths ?? []), upstreamPathOf(data as Rewrite, call)]
        stopped = true
        if (name !== 'firstOf') return null
        return (data as FirstOfData).targets.reduce<Promise<unknown>>(
          (before, part) => before.then(async () => (await linker.instance<Target>(part))(c, input, call)),
          Promise.resolve(),
        )
      },
  )
  const answer = createFetch(createLinker(createRouter(table), factories, []), {
    ...app,
    provide(_c, { leaf, path }) {
      probed = { index: leaf.details.index, path }
    },
  })
  return async (method, url, { headers = new Headers(), cf, skipsRules } = {}) => {
    stopped = false
    // Node's own Request would resolve the path first, which workerd does not.
    const response = await answer({ method, url, headers, cf } as Request, undefined, undefined, 0, {
      enter() {},
      skipsRules,
    })
    const allow = probed.index === undefined ? (response.headers.get('allow') ?? undefined) : undefined
    return { ...probed, allow, response: stopped ? undefined : response }
  }
}
