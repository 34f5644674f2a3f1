import { keyOf } from '../../features/bucket/worker.ts'
import type { FirstOfData } from '../../features/first-of/worker.ts'
import { redirect, redirectParts } from '../../features/redirect/worker.ts'
import { answerRule } from '../../features/redirect-file/worker.ts'
import { respond } from '../../features/respond/worker.ts'
import { type RewriteData, rewrittenUrl } from '../../features/rewrite/worker.ts'
import type { App } from '../../runtime/dispatch.ts'
import { createFetch } from '../../runtime/dispatch.ts'
import type { Table } from '../../runtime/format.ts'
import { type Call, createLinker, type Linker, type Target } from '../../runtime/linker.ts'
import { createRouter } from '../../runtime/router.ts'
import { unmatched } from '../../runtime/unmatched.ts'
import { type UpstreamPath, upstreamPathOf } from '../../upstream/address.ts'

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
  /** Whether that response is the table's own text, and so no error of Turnout's whatever it holds. */
  isFixed?: boolean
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

type StandIn = (data: never, linker: Linker) => Target

/** For `turnout explain`, never for a deployed worker: the real dispatcher, with targets that only take notes. */
export function createProbe(
  table: Table,
  app: App,
  factoryNames: string[],
): (method: string, url: string, sent?: Sent) => Promise<Probed> {
  let probed: Probed
  let stopped: boolean

  /** For a target that would go on to the project's code or the network. */
  const stop =
    (learn?: (data: never, call: Call) => Partial<Probed>): StandIn =>
    (data) =>
    (_c, _input, call) => {
      Object.assign(probed, learn?.(data, call))
      stopped = true
      return null
    }

  const standIns: Record<string, StandIn> = {
    userCode: stop(),
    controllerMethod: stop(),
    mount: stop(),
    bucket: stop((data, call) => ({ key: keyOf(data, call) })),
    proxy: stop((data, call) => ({
      upstreamPaths: [...(probed.upstreamPaths ?? []), upstreamPathOf(data, call)],
    })),
    rewrite: stop((data: RewriteData, call) => ({
      rewritten: { url: rewrittenUrl(data, call), status: data.status },
    })),
    redirect,
    redirectParts,
    respond: (data) => (c, input, call) => {
      probed.isFixed = true
      return respond(data)(c, input, call)
    },
    redirectFile: () => (c, _input, call) => {
      Object.assign(probed, { line: call.rule?.rule.line, params: {}, args: [] })
      const answer = answerRule(c, call)
      if (typeof answer !== 'string') return answer
      probed.rewritten = { url: answer }
      stopped = true
      return null
    },
    firstOf:
      ({ targets }: FirstOfData, linker) =>
      async (c, input, call) => {
        stopped = true
        for (const each of targets) await (await linker.instance<Target>(each))(c, input, call)
        return null
      },
  }

  // Policies do not run here, so no other factory is ever called.
  const factories = factoryNames.map((name) => (data: never, linker: Linker): Target | Promise<Target> => {
    if (name === 'unmatched') return unmatched(data, linker)
    if (name === 'withSecrets') return linker.instance((data as { inner: number }).inner)
    return (c, input, call) => {
      Object.assign(probed, { params: input.params, args: input.args, reachedTarget: true })
      return standIns[name as keyof typeof standIns](data, linker)(c, input, call)
    }
  })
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
