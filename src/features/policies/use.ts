import { oneOrMany, reference } from '../../model/option-schemas.ts'
import { breaking, nothing, type PolicyFeature } from '../feature.ts'
import { runsAllOf } from '../reach.ts'
import { resolveCode } from '../resolving.ts'
import { sendsBodyOn } from '../sends-body-on.ts'

export const use: PolicyFeature<string[], string[]> = {
  option: 'use',
  schema: oneOrMany(reference),
  inherit: 'concatenate',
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
    ...(sendsBodyOn(site) ? [emitter.instance('keepBody')] : []),
    ...references.map((text) => emitter.userCode(text)),
  ],
}
