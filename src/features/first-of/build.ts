import * as v from 'valibot'
import type { BuiltTarget } from '../../config/targets.ts'
import { alternativesOf } from '../../feature-kit/alternatives.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, note, type Site, type TargetFeature } from '../../feature-kit/feature.ts'
import { canonical, isInlineCode, rerouted } from '../../feature-kit/resolving.ts'
import { headerName, integer, optionalShape, shape } from '../../model/option-schemas.ts'
import { bytes, milliseconds, size } from '../../model/units.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { bufferOf, repeatable, writtenRetries } from '../../upstream/build/forward-settings.ts'
import type { FirstOfTarget } from './options.ts'
import type { FirstOfData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/first-of/worker')

type FirstOf = FirstOfTarget<BuiltTarget>

interface Resolved extends Omit<FirstOfData, 'targets'> {
  targets: { kind: string; does: unknown }[]
}

/** When, and for how long, the next alternative is tried. */
function fallingBack({ options: own = {} }: FirstOf, { options }: Site): Omit<FirstOfData, 'targets'> {
  return {
    on: [...new Set(own.on ?? [404])].sort(),
    methods: repeatable(own.methods ?? writtenRetries(options).methods),
    buffer: own.buffer === undefined ? bufferOf(options) : bytes(own.buffer),
    deadline: options.deadline === undefined ? undefined : milliseconds(options.deadline),
  }
}

function warnIfOnlyFirst(target: FirstOf, site: Site): void {
  const { route } = site
  const { methods } = fallingBack(target, site)
  if (
    !route ||
    target.targets.length < 2 ||
    route.methods.some((each) => each === '*' || methods.includes(each))
  )
    return
  const message = `A ${route.methods.join(' or ')} is not idempotent, so only the first target of firstOf() is ever asked.`
  const remedy = `If it is safe to send twice, write firstOf([…], { methods: ['${route.methods.join("', '")}'] }).`
  site.build.report.warn(site.subject, new ConfigError('first-only', message, remedy))
}

/** A function of the look-up of all target kinds, because that look-up also contains `firstOf`. */
export const firstOf = (
  featureOf: (target: BuiltTarget) => TargetFeature,
): TargetFeature<FirstOf, Resolved> => ({
  handledBy: 'alternatives',
  schema: shape({
    kind: v.string(),
    targets: v.pipe(v.array(v.unknown(), 'a list of targets'), v.nonEmpty('a list of at least one target')),
    options: v.optional(
      optionalShape({ on: v.array(integer(200, 599)), methods: v.array(headerName), buffer: size }),
    ),
  }),
  readInner: (written, read) =>
    Array.isArray(written.targets)
      ? { ...written, targets: written.targets.map((each) => read(each)) }
      : written,
  describe: ({ targets, options }, status) =>
    `firstOf(${targets.map((each) => featureOf(each).describe(each, status)).join(', ')}${options?.on ? `; on ${options.on.join(', ')}` : ''})`,
  check(target, site) {
    for (const each of target.targets)
      site.build.report.attempt(site.subject, () => featureOf(each).check(each, site))
    warnIfOnlyFirst(target, site)
  },
  resolve: (target, site) => ({
    targets: target.targets.map((each) => ({
      kind: each.kind,
      does: featureOf(each).resolve(each, site),
    })),
    ...fallingBack(target, site),
  }),
  backends: ({ targets }, site) => targets.flatMap((each) => featureOf(each).backends(each, site)),
  judge(before, after) {
    if (!before || !after) return rerouted()
    const found = before.targets.flatMap((was, index) => {
      const is = after.targets[index]
      if (was.kind !== is?.kind) return rerouted()
      if (canonical(was) === canonical(is) || [was.does, is.does].every(isInlineCode)) return []
      return featureOf(was).judge(was.does, is.does)
    })
    if (before.on.some((status) => !after.on.includes(status)))
      found.push(breaking('target', 'is passed to the next target in fewer cases'))
    if (after.targets.length > before.targets.length)
      found.push(note('target', 'has a further target to fall back on'))
    return [...new Map(found.map((each) => [each.message, each])).values()]
  },
  async openapi({ targets }, site, operation) {
    const usual = operation.successes
    let successes = {}
    for (const each of targets) {
      operation.successes = usual
      await featureOf(each).openapi(each, site, operation)
      successes = { ...operation.successes, ...successes }
    }
    operation.successes = successes
  },
  emit(target, site, emitter) {
    const data = fallingBack(target, site)
    emitter.uses.add('heldBodies')
    if (data.deadline) emitter.uses.add('failover')
    return emitter.instance(worker.firstOf, {
      targets: target.targets.map((each) => featureOf(each).emit(each, site, emitter)),
      ...data,
      answering: emitter.derived(() => {
        const mayRewrite = target.targets.map((each) =>
          alternativesOf(each).some((one) => featureOf(one).handledBy === 'route'),
        )
        return mayRewrite.includes(true)
          ? mayRewrite.flatMap((each, index) => (each ? [] : index))
          : undefined
      }),
    })
  },
})
