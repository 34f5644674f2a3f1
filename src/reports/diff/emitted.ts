import type { Emitter, FactoryRef } from '../../feature-kit/emitter.ts'
import type { PolicyFeature, Site, TargetFeature } from '../../feature-kit/feature.ts'
import { nothing } from '../../feature-kit/feature.ts'
import { canonical, resolveCode } from '../../feature-kit/resolving.ts'
import { parametersOf } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { plain } from './values.ts'

/** What a feature would put into the worker, with each record in place of its number. */
export function emittedBy(feature: PolicyFeature | TargetFeature, value: unknown, site: Site): unknown {
  const code = (text: string): string => resolveCode(text, site)
  const recorder: Record<Exclude<keyof Emitter, 'openApi'>, unknown> = {
    uses: new Set(),
    instance: ({ name }: FactoryRef, data: unknown = {}) => ({ [name]: data }),
    record: (data: unknown) => data,
    derived: nothing,
    exportFromWorker: nothing,
    module: (source: string) => source,
    reference: code,
    userCode: code,
  }
  try {
    return plain(feature.emit(value, site, recorder as Emitter))
  } catch (error) {
    // An old table need not build any more.
    if (error instanceof ConfigError) return plain(value)
    throw error
  }
}

/** The same data without what changes no request: the names of parameters and upstreams, and some spellings. */
export function essenceOf(emitted: unknown, { variant, table }: Site): unknown {
  const parameters = parametersOf([...(variant?.tokens ?? []), ...(variant?.host ? [variant.host] : [])])
  return JSON.parse(JSON.stringify(emitted ?? null), function (key, value) {
    if (key === 'pool' && typeof value?.name === 'string') return { ...value, name: undefined }
    if (key === 'name' && Object.hasOwn(table.settings.upstreams ?? {}, value)) return undefined
    if (key === 'url' && typeof value === 'string') return value.replace(/\/$/, '')
    if (key === 'name' && this.source !== 'param') return value
    const position = parameters.findIndex(({ name }) => name === value)
    return position < 0 ? value : `{${position}}`
  })
}

/** The same data with each list sorted. Where order matters, a feature's `resolve` keeps it. */
export const unordered = (emitted: unknown): unknown =>
  JSON.parse(JSON.stringify(emitted ?? null), (_, value) =>
    Array.isArray(value) ? value.toSorted((a, b) => canonical(a).localeCompare(canonical(b))) : value,
  )
