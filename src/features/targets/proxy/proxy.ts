import * as v from 'valibot'
import type { ProxyTarget } from '../../../config/proxy.ts'
import type { ProxyData } from '../../../gateway/proxy/proxy.ts'
import { setting, shape, showSetting } from '../../../model/option-schemas.ts'
import type { TargetFeature } from '../../feature.ts'
import { reservedHeaders } from '../../policies/auth.ts'
import { serverOf } from '../../reach.ts'
import { byPosition, rerouted } from '../../resolving.ts'
import { checkUpstream } from './check-upstream.ts'
import { rewriteOf, upstreamPath } from './rewrite.ts'
import { membersOf, poolData, timeoutAndRetries, upstreamName, upstreamOf } from './upstreams.ts'
import { emitWayBack } from './ways-back.ts'

export const proxy: TargetFeature<ProxyTarget> = {
  schema: shape({
    kind: v.string(),
    upstream: setting(),
    path: v.optional(upstreamPath),
  }),
  describe: (target) =>
    `proxy(${upstreamName(target)}${target.path === undefined ? '' : `, ${target.path}`})`,
  check(target, site) {
    checkUpstream(upstreamOf(target, site.table), site)
    rewriteOf(target, site.route)
  },
  resolve(target, site) {
    const members = membersOf(upstreamOf(target, site.table)).map(({ url, service }) =>
      url ? showSetting(url).replace(/\/$/, '') : `service ${service}`,
    )
    const { path, query } = rewriteOf(target, site.route)
    return { members: members.sort(), path: byPosition(path, site), query: byPosition(query, site) }
  },
  reaches: (target, site) =>
    membersOf(upstreamOf(target, site.table)).map((member) => ({
      ...serverOf(member, site),
      path: rewriteOf(target, site.route).path,
    })),
  judge: rerouted,
  openapi: (_target, _site, operation) => operation.mayFailWith(502, 503, 504),
  emit(target, { route, table, options }, emitter) {
    const upstream = upstreamOf(target, table)
    const pool = poolData(upstreamName(target), upstream)
    const rewrite = rewriteOf(target, route)
    if (rewrite.path) emitter.uses.add('rawValues')
    const data: ProxyData = {
      pool: emitter.instance('pool', pool),
      ...rewrite,
      ...timeoutAndRetries(upstream, route, table),
      reserved: reservedHeaders(table),
      goesOn: options.use || table.settings.onError ? true : undefined,
      wayBack: route && emitWayBack(route, table, emitter),
    }
    return emitter.instance('proxy', data)
  },
}
