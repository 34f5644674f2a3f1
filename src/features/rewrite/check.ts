import { fits } from '../../analysis/automata/requests.ts'
import { findAddress } from '../../analysis/automata/witness.ts'
import { indexVariants } from '../../analysis/overlap-index.ts'
import type { Ranking } from '../../analysis/rank.ts'
import { mayOverlap } from '../../analysis/relation.ts'
import { valuesAt } from '../../analysis/values.ts'
import { coversIn, decidedAt, remedyFor, SURE_GUARDS } from '../../compiler/check/guards/compare.ts'
import { exampleFor } from '../../compiler/check/guards/findings.ts'
import { type Ingress, IngressIndex, type Request } from '../../compiler/check/guards/ingress.ts'
import { PathMapping } from '../../compiler/check/guards/path-mapping.ts'
import type { BuiltTarget } from '../../config/targets.ts'
import { alternativesOf, targetsIn } from '../../feature-kit/alternatives.ts'
import { type Address, exampleAt } from '../../model/address.ts'
import { nameOf, Report, type Subject } from '../../model/diagnostics.ts'
import { acceptsMethod, type Route, type RouteTable, type Variant } from '../../model/table.ts'
import { variantsOf } from '../../model/variants.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { SPANS_SEGMENTS, type Template } from '../../runtime/format.ts'
import { MAX_DEPTH } from '../../runtime/hand-on.ts'
import { decodePath, restoreSlashes } from '../../runtime/path.ts'
import { fillTemplate } from '../../runtime/template.ts'
import { ruleSubject } from '../redirect-file/build.ts'
import { isRule, RequestMatcher, type RouteOrRule } from '../redirect-file/request-matcher.ts'
import { ruleUrl } from '../redirect-file/rule-url.ts'
import { rewriteData, rewritesIn } from './build.ts'
import type { RewriteTarget } from './options.ts'

/** The rewrite that a target always makes. A rewrite that is only a fallback may never be tried. */
const sureRewrite = (target: BuiltTarget): RewriteTarget | undefined =>
  rewritesIn(alternativesOf(target)[0])[0]

const hidesCredentials = ({ options }: Route): boolean => Boolean(options.auth?.hideCredentials)

// How many rival routes to work around, in search of a request that reaches the rewrite, before giving up.
const MAX_RIVALS = 40

/** Paths with a variant's host and conditions, which a rewrite hands on. */
const askedAs = ({ tokens }: Variant, { route, host, settings }: Variant): Variant =>
  variantsOf({ ...route, tokens, hosts: host ? [host] : [], options: {} }, settings)[0]

class RewriteCheck {
  #table: RouteTable
  #build: Build
  #ranking: Ranking
  #ingresses: IngressIndex
  #matcher: RequestMatcher
  #near: (variant: Variant) => Variant[]
  #inLoops = new Set<Subject>()

  constructor(table: RouteTable, ranking: Ranking, build: Build) {
    this.#table = table
    this.#build = build
    this.#ranking = ranking
    this.#ingresses = new IngressIndex(table, ranking, build)
    this.#matcher = new RequestMatcher(table, ranking)
    this.#near = indexVariants(ranking.ordered)
  }

  /** The address that a variant rewrites a given address to. */
  #rewritten(target: RewriteTarget, variant: Variant, address: Address): Address {
    const { route, implied } = variant
    const { path = [], query = [] } = rewriteData(target, route, this.#table)
    const values = valuesAt(variant, address)
    const encode = (text: string): string => encodeURIComponent(restoreSlashes(text))
    const fill = (template: Template): string =>
      fillTemplate(template, (name) =>
        (values.get(name) || String(implied?.[name] ?? route.options.defaults?.[name] ?? ''))
          .split('/')
          .map(encode)
          .join('/'),
      )
    const last = path.at(-1)
    const keepsSlash = typeof last === 'object' && last[1] & SPANS_SEGMENTS && address.path.endsWith('/')
    const keys = [...new URLSearchParams(fill(query))]
      .reverse()
      .map(([key, value]) => [`query ${key}`, value])
    return {
      host: address.host,
      path: decodePath(keepsSlash ? fill(path).replace(/\/?$/, '/') : fill(path)) || '/',
      values: { ...address.values, ...Object.fromEntries(keys) },
    }
  }

  /** What wins a request, counting `notFound` and `methodNotAllowed`. */
  #matchOf(method: string, address: Address, skipsRules: boolean): RouteOrRule | undefined {
    const { url } = exampleAt(method, { host: '', path: address.path }, false)
    const matched = this.#matcher.of(method, address, url, skipsRules)
    if (matched) return matched
    const key = this.#matcher.winners.fitting(address).length ? 'methodNotAllowed' : 'notFound'
    return this.#ingresses.all.findLast(({ unmatched }) => unmatched === key)?.variants[0]
  }

  /** What a request passes through, if the worker would give up on it. */
  #loopFrom(start: Variant, { method, address }: Request): Subject[] {
    const passed: Subject[] = []
    let matched = this.#matchOf(method, address, false)
    if (matched?.route.label !== start.route.label) return []
    while (passed.length <= MAX_DEPTH) {
      if (!matched) return []
      if (isRule(matched)) {
        const path = matched.rule.status === 200 && ruleUrl(matched.match, 'https://host')?.pathname
        if (!path) return []
        passed.push(ruleSubject(matched.route, matched.rule))
        address = { ...address, path: decodePath(path) ?? path }
      } else {
        const target = sureRewrite(matched.route.target)
        // The groups of a regular expression cannot be read here.
        if (!target || (matched.tokens.at(-1)?.regex && target.path.includes('{'))) return []
        passed.push(matched.route)
        address = this.#rewritten(target, matched, address)
      }
      matched = this.#matchOf(method, address, isRule(matched))
    }
    return passed
  }

  #checkLoop(ingress: Ingress, variant: Variant, request: Request): void {
    const { route } = ingress
    const passed = this.#inLoops.has(route) ? [] : this.#loopFrom(variant, request)
    const names = passed.map(nameOf)
    const returns = names.lastIndexOf(nameOf(route)) > 0
    // A route that only leads into a loop is not at fault, if that loop has been found.
    if (!passed.length || (!returns && passed.some((each) => this.#inLoops.has(each)))) return
    for (const each of passed) this.#inLoops.add(each)
    const related = passed.filter((_, index) => index > 0 && names.indexOf(names[index]) === index)
    const through = related.length ? `, by way of ${related.map(nameOf).join(' and ')}` : ''
    const message = returns
      ? `This rewrite leads back to itself${through}.`
      : `This request is rewritten more than ${MAX_DEPTH} times${through}.`
    this.#build.report.error(
      route,
      new ConfigError('rewrite-loop', message, 'Rewrite to a path that another route answers.'),
      {
        related,
        example: exampleFor(request, ingress),
      },
    )
  }

  /** Compares the guards of a route with those of the one that answers for it. */
  #checkGuards(ingress: Ingress, outer: Request, inner: Request): void {
    const { route } = ingress
    const { report } = this.#build
    const matched = this.#matchOf(inner.method, inner.address, false)
    if (!matched || isRule(matched) || ingress.unmatched) return
    const other = matched.route
    const covers = coversIn(this.#table, this.#build)
    const guard = SURE_GUARDS.find((each) => {
      const level = decidedAt(other, each)
      const isMeant = level && (level === other || !route.groups.includes(level as never))
      return !isMeant && !covers(each, other.options, route.options)
    })
    if (guard) {
      const message = `This route answers for ${nameOf(route)}, and can be asked directly, without that route's \`${guard.option}\`.`
      const example = exampleAt(inner.method, inner.address, route.hosts.length > 0)
      report.warn(other, new ConfigError('unguarded', message, remedyFor(guard)), {
        related: [route],
        example,
      })
    }
    const [own, theirs] = [route, other].map(({ options }) =>
      JSON.stringify({ ...options.auth, hideCredentials: undefined, forward: undefined }),
    )
    if (hidesCredentials(route) && other.options.auth && own !== theirs) {
      const message = `This route hides its credentials from ${nameOf(other)}, whose \`auth\` is another and may need them.`
      const remedy = 'Put `hideCredentials` on the route that answers.'
      report.warn(route, new ConfigError('hidden-credentials', message, remedy), {
        related: [other],
        example: exampleFor(outer, ingress),
      })
    }
  }

  /** Whether some route, rule or `notFound` may answer the paths that a variant rewrites to. */
  #leadsSomewhere(target: RewriteTarget, variant: Variant): boolean {
    if (this.#table.unmatched.notFound || this.#matcher.files.length) return true
    const { path } = rewriteData(target, variant.route, this.#table)
    const { paths } = new PathMapping(variant, { place: '', prefix: '', path })
    const sharesMethod = ({ route }: Variant): boolean =>
      variant.route.methods.some(
        (method) =>
          method === '*' ||
          acceptsMethod(route, method === 'HEAD' ? 'GET' : method) ||
          acceptsMethod(route, method),
      )
    return this.#near(paths).some((other) => sharesMethod(other) && mayOverlap(other, paths))
  }

  /**
   * For a guarded rewrite: one address for each less guarded route that a client can reach by its choice of values,
   * host and headers.
   */
  #spread(ingress: Ingress, variant: Variant, target: RewriteTarget, request: Request): Address[] {
    if (!SURE_GUARDS.some(({ option }) => ingress.route.options[option])) return []
    const { path } = rewriteData(target, variant.route, this.#table)
    const mapping = new PathMapping(variant, { place: '', prefix: '', path })
    const covers = coversIn(this.#table, this.#build)
    return this.#near(mapping.paths).flatMap((other) => {
      const isAsGuarded = SURE_GUARDS.every((guard) =>
        covers(guard, other.route.options, ingress.route.options),
      )
      if (isAsGuarded || !acceptsMethod(other.route, request.method) || !mayOverlap(other, mapping.paths))
        return []
      return this.#addressLeadingTo(other, ingress, mapping, request) ?? []
    })
  }

  #addressLeadingTo(
    inner: Variant,
    ingress: Ingress,
    mapping: PathMapping,
    { method, address }: Request,
  ): Address | undefined {
    const rivals = (this.#ranking.outrankedBy.get(inner) ?? []).filter(({ route }) =>
      acceptsMethod(route, method),
    )
    const wanted = [askedAs(mapping.paths, mapping.variant), inner]
    for (let tries = 0; tries < MAX_RIVALS; tries++) {
      const at = findAddress(wanted, rivals)
      if (typeof at !== 'object') return undefined
      const found = mapping.addressFor(at.path, { ...at, path: address.path })
      const rival = found && this.#ingresses.rivalFor(ingress, { method, address: found })
      if (found && !rival) return found
      const taken = rival && mapping.shadowedBy(rival)
      const paths = taken && fits(taken, at) ? taken : mapping.only(at.path)
      rivals.push(rival ? askedAs(paths, rival) : paths)
    }
  }

  #checkWay(ingress: Ingress): void {
    const targets = rewritesIn(ingress.route.target)
    for (const target of targets) {
      if (
        !ingress.variants.length ||
        ingress.variants.some((variant) => this.#leadsSomewhere(target, variant))
      )
        continue
      const message = `No route answers ${target.path} for this route's methods.`
      this.#build.report.warn(
        ingress.route,
        new ConfigError('rewrite-nowhere', message, 'Correct the path, or add a route for it.'),
      )
    }
    for (const variant of targets.length ? ingress.variants : []) {
      for (const method of this.#ingresses.methodsOf(ingress)) {
        const address = this.#ingresses.addressOf(ingress, variant, method)
        if (typeof address !== 'object') continue
        this.#checkLoop(ingress, variant, { method, address })
        for (const target of targets)
          for (const each of [address, ...this.#spread(ingress, variant, target, { method, address })])
            this.#checkGuards(
              ingress,
              { method, address: each },
              { method, address: this.#rewritten(target, variant, each) },
            )
      }
    }
  }

  run(): void {
    // A faulty rewrite is reported by its own check.
    for (const ingress of this.#ingresses.all)
      new Report().attempt(ingress.route, () => this.#checkWay(ingress))
  }
}

/** Follows one request for each spelling and method of each rewrite. */
export function checkRewrites(table: RouteTable, ranking: Ranking, build: Build): void {
  if (targetsIn(table).some((target) => rewritesIn(target).length))
    new RewriteCheck(table, ranking, build).run()
}
