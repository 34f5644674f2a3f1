import type { Emitter } from '../../feature-kit/emitter.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { Site } from '../../feature-kit/feature.ts'
import { reservedHeaders } from '../../feature-kit/reserved-headers.ts'
import { valuesIn } from '../../model/values.ts'
import { emitForwardSettings } from '../../upstream/build/forward-settings.ts'
import { emitForwarder } from '../../upstream/build/forwarder-hooks.ts'
import type { ContextProxyData } from './context-proxy.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/proxy/worker')

/** Whether a route or one of its groups writes a timeout, a deadline or retries. */
const hasOwnForwardSettings = ({ route }: Site): boolean =>
  (route ? [route, ...route.groups] : []).some(
    ({ own }) => (own.timeout ?? own.deadline ?? own.retries) !== undefined,
  )

/** The instance behind `c.var.proxy` at a site. Undefined for a route that can use the table's. */
export function emitContextProxy(site: Site, emitter: Emitter): number | undefined {
  if (site.route && !hasOwnForwardSettings(site)) return undefined
  const { table } = site
  const shared = { reserved: reservedHeaders(table), goesOn: true }
  // What a handler will pass is not known until it runs.
  emitter.uses.add('upstreamHeaders').add('fetchers').add('envValues').add('requestValues')
  return emitter.instance(worker.contextProxy, {
    named: Object.entries(table.settings.upstreams ?? {}).map(
      ([name, upstream]): ContextProxyData['named'][number] => [
        name,
        { ...emitForwarder({ upstream: name }, site, emitter), ...shared },
        valuesIn(upstream).flatMap((value) => (value.kind === 'env' ? value.name : [])),
      ],
    ),
    settings: { ...emitForwardSettings({ origin: true }, site, emitter), ...shared },
  })
}
