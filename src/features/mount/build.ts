import * as v from 'valibot'
import { declarationOf } from '../../feature-kit/backend.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { nothing, type Site, type TargetFeature } from '../../feature-kit/feature.ts'
import { reservedHeaders } from '../../feature-kit/reserved-headers.ts'
import { rerouted, resolveCode } from '../../feature-kit/resolving.ts'
import { reference, shape } from '../../model/option-schemas.ts'
import { readTemplate } from '../../model/templates.ts'
import type { MountData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/mount/worker')

export interface MountTarget {
  kind: 'mount'
  reference: string
  stripPrefix: boolean
}

/** The parameter that holds the path as the app gets it, where the prefix is stripped. */
const restOf = ({ stripPrefix }: MountTarget, { route }: Site): string | undefined =>
  stripPrefix ? route?.parameters.findLast((parameter) => parameter.rest)?.name : undefined

export const mount: TargetFeature<MountTarget> = {
  handledBy: 'app',
  schema: shape({ kind: v.string(), reference, stripPrefix: v.boolean() }),
  references: (target) => [target.reference],
  describe: (target) => `mount(${target.reference})`,
  check: nothing,
  resolve: (target, site) => ({
    app: resolveCode(target.reference, site),
    strippedSegments: target.stripPrefix ? site.variant?.fixed : 0,
  }),
  backends(target, site) {
    const rest = restOf(target, site)
    const path = rest ? readTemplate(`/{${rest}}`, site.route, true) : undefined
    return [{ place: declarationOf(target.reference, site), prefix: '', path }]
  },
  judge: rerouted,
  openapi: nothing,
  emit(target, site, emitter) {
    const rest = restOf(target, site)
    if (rest) emitter.uses.add('rawValues')
    const data: MountData = {
      app: emitter.reference(target.reference),
      rest,
      reserved: reservedHeaders(site.table) ?? {},
    }
    return emitter.instance(worker.mount, data)
  },
}
