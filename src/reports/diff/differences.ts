import type { ProxyTarget } from '../../config/proxy.ts'
import type { BuiltTarget, RedirectTarget, RespondTarget } from '../../config/targets.ts'
import { SCHEMES } from '../../features/policies/auth.ts'
import { describeStages } from '../../features/policies/index.ts'
import { describeLimit, limitsOf } from '../../features/policies/rate-limit.ts'
import type { MethodTarget } from '../../features/targets/controller-method.ts'
import type { HandlerTarget } from '../../features/targets/handler.ts'
import { describeTarget } from '../../features/targets/index.ts'
import type { MountTarget } from '../../features/targets/mount.ts'
import { rewriteOf } from '../../features/targets/proxy/proxy.ts'
import { membersOf, upstreamOf } from '../../features/targets/proxy/upstreams.ts'
import { redirectData } from '../../features/targets/redirect.ts'
import { respondData } from '../../features/targets/respond.ts'
import { isRecord, showSetting } from '../../model/option-schemas.ts'
import { isParameter, type Options, type Variant } from '../../model/table.ts'
import { bytes } from '../../model/units.ts'
import type { Template } from '../../runtime/format.ts'
import type { Side } from './side.ts'

export interface Difference {
  kind: string
  breaking: boolean
  message: string
}

/** JSON in which the order of keys does not count. */
const canonical = (value: unknown): string =>
  JSON.stringify(value, (_, each) =>
    isRecord(each) ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => a.localeCompare(b))) : each,
  )

function shortest(reference: string, { build }: Side): string {
  try {
    const { file, name } = build.references.resolve(reference)
    return build.references.spell(file, name)
  } catch {
    return reference
  }
}

/** A template with each name replaced by where its value comes from, so that renaming changes nothing. */
function byPosition(template: Template | undefined, variant: Variant | undefined): unknown {
  const holders = [...(variant?.tokens ?? []), ...(variant?.host ? [variant.host] : [])]
  return template?.map((piece) => {
    if (typeof piece === 'string') return piece
    const isIt = (each: (typeof holders)[0]['pieces'][0]): boolean =>
      isParameter(each) && each.name === piece[0]
    const holder = holders.findIndex(({ pieces }) => pieces.some(isIt))
    return holder < 0
      ? [variant?.implied?.[piece[0]] ?? variant?.route.options.defaults?.[piece[0]]]
      : [holder, holders[holder].pieces.findIndex(isIt)]
  })
}

/** The same for two targets exactly when they send a request to the same place. */
export function targetKey(target: BuiltTarget, variant: Variant | undefined, side: Side): string {
  const route = variant?.route
  if (target.kind === 'proxy') {
    const members = membersOf(upstreamOf(target as ProxyTarget, side.table)).map(({ url, service }) =>
      url ? showSetting(url).replace(/\/$/, '') : `service ${service}`,
    )
    const { path, query } = rewriteOf(target as ProxyTarget, route)
    return canonical([members.sort(), byPosition(path, variant), byPosition(query, variant)])
  }
  if (target.kind === 'redirect') {
    const { status, ...parts } = redirectData(target as RedirectTarget, route, side.table)
    return canonical([status, Object.values(parts).map((part) => byPosition(part, variant))])
  }
  if (target.kind === 'respond') return `respond ${respondData(target as RespondTarget, true)[2] ?? 200}`
  const {
    reference = '',
    method,
    stripPrefix,
  } = target as unknown as Partial<
    Omit<HandlerTarget, 'kind'> & Omit<MethodTarget, 'kind'> & Omit<MountTarget, 'kind'>
  >
  return canonical([target.kind, shortest(reference, side), method?.name, stripPrefix && variant?.fixed])
}

/** A target with its upstream's addresses, as the upstream's name may be all that stayed the same. */
export function showTarget(target: BuiltTarget, { table }: Side): string {
  if (target.kind !== 'proxy') return describeTarget(target)
  const members = membersOf(upstreamOf(target as ProxyTarget, table)).map(({ url, service }) =>
    url ? showSetting(url).split('?')[0] : `service ${service}`,
  )
  return `${describeTarget(target)} at ${members.join(', ')}`
}

const credentials = ({ auth }: Options): string => canonical(SCHEMES.map((scheme) => auth?.[scheme]))

/** What differs in the stages that a request meets on two routes. */
export function stageDifferences(before: Variant, after: Variant, sides: [Side, Side]): Difference[] {
  const [was, is] = [before.route.options, after.route.options]
  const found: Difference[] = []
  const add = (kind: string, breaking: boolean, message: string): unknown =>
    found.push({ kind, breaking, message })

  if (was.auth && !is.auth) add('auth-lost', true, 'has lost its authentication')
  else if (!was.auth && is.auth) add('auth-added', false, 'now needs authentication')
  else if (credentials(was) !== credentials(is))
    add('auth-changed', true, 'accepts other credentials than before')

  const limits = limitsOf(is.rateLimit).map(describeLimit)
  const lostLimits = limitsOf(was.rateLimit)
    .map(describeLimit)
    .filter((limit) => !limits.includes(limit))
  if (lostLimits.length) add('limit-lost', true, `has lost the rate limit ${lostLimits.join(' and ')}`)
  const [oldSize, newSize] = [was, is].map(({ bodyLimit }) =>
    bodyLimit === undefined ? Infinity : bytes(bodyLimit),
  )
  if (newSize > oldSize) add('limit-lost', true, `has lost its body limit of ${oldSize} bytes`)

  const [oldUse, newUse] = [was, is].map(({ use }, index) =>
    [use ?? []].flat().map((reference) => shortest(reference, sides[index])),
  )
  const lostUse = oldUse.filter((reference) => !newUse.includes(reference))
  if (lostUse.length) add('middleware-lost', true, `has lost the middleware ${lostUse.join(' and ')}`)

  if (!found.length) {
    const stages = new Set(
      [was, is].flatMap((options) =>
        describeStages(options, true).map(({ stage }) => stage as keyof Options),
      ),
    )
    const changed = [...stages].filter((stage) =>
      stage === 'use' ? `${oldUse}` !== `${newUse}` : canonical(was[stage]) !== canonical(is[stage]),
    )
    if (changed.length) add('policy', false, `has another ${changed.join(' and ')}`)
  }
  const targets = [before, after].map(({ route }) => route.target)
  if (targets.every(({ kind }) => kind === 'respond') && canonical(targets[0]) !== canonical(targets[1]))
    add('response', false, 'has another fixed response')
  return found
}
