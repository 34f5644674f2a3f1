// What a table must do with a request, worked out the plain way: no cache, no fused policies and nothing deferred.
import { HEADERS, POLICY_MODELS, TARGET_MODELS } from './features.ts'
import { optionsOf } from './tables.ts'

/** The table's policies that a request meets even if the gateway answers it without a route. */
const AROUND_ALL = ['log', 'metrics', 'requestId', 'cors', 'use']

const alternativesOf = (target) => target.targets ?? [target]

export const queryOf = ({ query }) => `${new URLSearchParams(query)}`.replace(/^(?=.)/, '?')

/** One request of a client, or one sub-request. */
class Exchange {
  observers = new Set()
  #done = new Set()

  constructor(world, effects, handedDown?) {
    Object.assign(this, { world, effects, isChild: Boolean(handedDown), handedDown: handedDown ?? {} })
  }

  once(key: string) {
    return !this.#done.has(key) && Boolean(this.#done.add(key))
  }

  holderOf(scheme: string, credential?: string) {
    return this.world.holders[scheme][credential]
  }

  /** False if the caller has nothing left. */
  spend(allowance: string, caller: string, limit: number) {
    const { counts } = this.world
    const key = `${allowance} ${caller}`
    if (this.#done.has(key)) return counts[key] <= limit
    if ((counts[key] ?? 0) >= limit) return false
    this.#done.add(key)
    counts[key] = (counts[key] ?? 0) + 1
    this.effects.spent.push(caller)
    return true
  }

  /** A request as it is sent on. Only a handler sees an `x-user` that `auth` has not set. */
  asSent(request, path: string, isForHandler = false) {
    const user = isForHandler || request.isForwarded ? {} : { 'x-user': undefined }
    const headers = Object.entries({ ...request.headers, ...user }).filter(
      ([name, value]) => value && HEADERS.includes(name),
    )
    const { method, body } = request
    return { method, url: path + queryOf(request), headers: Object.fromEntries(headers.sort()), body }
  }

  subrequest({ method, headers, body, address, hidden }, path: string) {
    const given = Object.entries(hidden).filter(([, credential]) => credential)
    const child = new Exchange(this.world, this.effects, { ...this.handedDown, ...Object.fromEntries(given) })
    return child.answer({ method, path, query: {}, headers: { ...headers }, body, address })
  }

  answer(sent) {
    const answer = this.#hop({ ...sent, variables: {}, hidden: {}, quotas: [], mirrors: [] })
    this.effects.observed.push(...[...this.observers].map((each) => `${each} ${answer.status}`))
    return answer
  }

  #routeFor({ method, path, headers }, skipsRules: boolean) {
    const { table } = this.world
    const [, first, tenant, slash] = path.split('/')
    const fitting = table.routes.filter(
      ({ index, version }) => first === `r${index}` && [undefined, headers['x-version']].includes(version),
    )
    // A mounted app takes all that is below it.
    const found = fitting.findLast(({ target }) => slash === undefined || target.kind === 'mount')
    if (found) return { route: found, tenant }
    const own = (target) => ({ options: {}, target })
    if (slash === undefined && !skipsRules && ['old', 'moved'].includes(first))
      return { route: own({ kind: 'redirectFile', to: first === 'old' ? table.ruleTo : undefined, tenant }) }
    const target = fitting.length ? undefined : table.notFound
    const isForwarded =
      target && alternativesOf(target).some(({ kind }) => ['proxy', 'bucket'].includes(kind))
    return {
      route: own(target ?? { status: fitting.length ? (method === 'GET' ? 301 : 308) : 404 }),
      isBare: !isForwarded,
    }
  }

  #hop(request, skipsRules = false) {
    const { table } = this.world
    const { route, tenant, isBare } = this.#routeFor(request, skipsRules)
    const options = Object.fromEntries(
      Object.entries(optionsOf(table, route)).filter(([option]) => !isBare || AROUND_ALL.includes(option)),
    )
    if (!this.isChild) this.effects.routes.push(route.name)
    const hop = { request, exchange: this, table, route, options, tenant }
    for (const [option, { run }] of Object.entries(POLICY_MODELS)) {
      const status = options[option] && run?.(options[option], hop)
      if (status) return { status, isRefusal: true }
    }
    if (route.target.status) return route.target

    let answer = {}
    for (const target of alternativesOf(route.target)) {
      const own = structuredClone({ ...request, quotas: [] })
      own.quotas = [...request.quotas]
      answer = this.#ask(target, { ...hop, request: own })
      request.identity ??= own.identity
      if (answer.status !== 404 || request.method === 'POST') break
    }
    return answer
  }

  #ask(target, hop) {
    const { request, route } = hop
    if (target.to !== undefined && target.kind !== 'handler') {
      request.path = `/r${target.to}/${target.tenant ?? hop.tenant ?? 'none'}`
      return this.#hop(request, target.kind === 'redirectFile')
    }
    const options = target.kind === 'redirectFile' ? {} : hop.options
    for (const { atTarget } of Object.values(POLICY_MODELS)) {
      const status = atTarget?.({ ...hop, options })
      if (status) return { status, isRefusal: true }
    }
    const answer = TARGET_MODELS[target.kind].answer(hop, target)
    // As `notFound`, a target that names no status answers with 404.
    const namesNone = ['handler', 'method', 'respond', 'openapiDocument'].includes(target.kind)
    return !route.name && namesNone ? { ...answer, status: 404 } : answer
  }
}

/** Gives a function from a request to its answer and effects. It keeps the quotas' counts between requests. */
export function referenceFor(table, holders) {
  const world = { table, holders, counts: {} }
  return (request) => {
    const effects = { routes: [], spent: [], limited: [], calls: [], copies: [], observed: [] }
    return { ...new Exchange(world, effects).answer(structuredClone(request)), ...effects }
  }
}
