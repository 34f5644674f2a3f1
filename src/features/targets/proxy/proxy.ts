import * as v from 'valibot'
import type { ProxyTarget } from '../../../config/proxy.ts'
import type { Rewrite } from '../../../gateway/proxy/address.ts'
import type { ProxyData } from '../../../gateway/proxy/proxy.ts'
import { matching, setting, shape } from '../../../model/option-schemas.ts'
import type { Route } from '../../../model/table.ts'
import { readTemplate } from '../../../model/templates.ts'
import { reservedHeaders } from '../../policies/auth.ts'
import type { TargetRule } from '../rule.ts'
import { poolData, timeoutAndRetries, upstreamName, upstreamOf } from './upstreams.ts'

export function rewriteOf({ path: written }: ProxyTarget, route: Route | undefined): Rewrite {
  if (written === undefined) return {}
  // A question mark inside braces marks an optional value.
  const [, path, query] = /^((?:\{[^}]*\}|[^?])*)(?:\?(.*))?$/s.exec(written) as string[]
  return {
    path: readTemplate(path.replace(/^(?!\/|$)/, '/'), route, true),
    query: query ? readTemplate(query, route, false) : undefined,
  }
}

export const proxy: TargetRule<ProxyTarget> = {
  schema: shape({
    kind: v.string(),
    upstream: setting(),
    path: v.optional(
      matching(
        /^(?![a-z]+:\/\/|(.*\/)?\.\.?(\/|$))[^#]*$/is,
        "a path such as '/v2/{rest}', without dot segments",
      ),
    ),
  }),
  describe: (target) =>
    `proxy(${upstreamName(target)}${target.path === undefined ? '' : `, ${target.path}`})`,
  emit(target, route, emitter) {
    const { table } = emitter
    const upstream = upstreamOf(target, table)
    const pool = poolData(upstreamName(target), upstream)
    for (const { service } of pool.members)
      if (service) emitter.bindings.require('service', service, route ?? table)
    const rewrite = rewriteOf(target, route)
    if (rewrite.path) emitter.uses.add('rawValues')
    const data: ProxyData = {
      pool: emitter.step('gateway/proxy/pool#pool', pool),
      ...rewrite,
      ...timeoutAndRetries(upstream, route, table),
      reserved: reservedHeaders(table),
    }
    return emitter.step('gateway/proxy/proxy#proxy', data)
  },
}
