import { runsAllOf } from '../../feature-kit/backend.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, nothing, type PolicyFeature, type Site } from '../../feature-kit/feature.ts'
import { resolveCode } from '../../feature-kit/resolving.ts'
import { oneOrMany, reference } from '../../model/option-schemas.ts'
import { forwardingPoliciesAt } from '../../upstream/build/forwarders.ts'
import { handledBy } from '../targets.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/middleware/worker')

/** Whether a request's body may be passed on from here, after middleware has read it. */
const sendsBodyOn = ({ route, table, options }: Site): boolean =>
  forwardingPoliciesAt({ options }).length > 0 ||
  (route ? [route.target] : Object.values(table.unmatched)).some(
    (target) => !['nobody', 'handler'].includes(handledBy(target)),
  )

export const use: PolicyFeature<string[], string[]> = {
  option: 'use',
  schema: oneOrMany(reference),
  inherit: 'concatenate',
  phase: 'route',
  wrapsUnmatched: true,
  guard: { covers: runsAllOf, mayOnlyWatch: true },
  references: (value: string | string[]) => [value].flat(),
  describe: (references) => references,
  check: nothing,
  resolve: (references, site) => references.map((text) => resolveCode(text, site)),
  judge(before = [], after = []) {
    const lost = before.filter((reference) => !after.includes(reference))
    return lost.length ? [breaking('middleware-lost', `has lost the middleware ${lost.join(' and ')}`)] : []
  },
  openapi: nothing,
  emit: (references, site, emitter) => [
    ...(sendsBodyOn(site) ? [emitter.instance(worker.keepBody)] : []),
    ...references.map((text) => emitter.userCode(text)),
  ],
}
