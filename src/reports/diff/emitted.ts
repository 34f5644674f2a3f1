import type { Emitter } from '../../features/emitter.ts'
import type { PolicyFeature, Site, TargetFeature } from '../../features/feature.ts'
import { resolveCode } from '../../features/resolving.ts'
import { parametersOf } from '../../model/table.ts'
import { Mistake } from '../../pattern/mistake.ts'
import { plain } from './values.ts'

/** What a feature would put into the worker, with each record in place of its number. */
export function emittedBy(feature: PolicyFeature | TargetFeature, value: unknown, site: Site): unknown {
  const code = (text: string): string => resolveCode(text, site)
  const recorder = {
    uses: new Set(),
    instance: (factory: string, data: unknown = {}) => ({ [factory]: data }),
    module: (source: string) => source,
    reference: code,
    userCode: code,
  }
  try {
    return plain(feature.emit(value, site, recorder as unknown as Emitter))
  } catch (error) {
    // An old table need not build any more.
    if (error instanceof Mistake) return plain(value)
    throw error
  }
}

/** The same data with the names of parameters and upstreams taken out, and an address's final slash: none changes a request. */
export function withoutNames(emitted: unknown, { variant, table }: Site): unknown {
  const parameters = parametersOf([...(variant?.tokens ?? []), ...(variant?.host ? [variant.host] : [])])
  return JSON.parse(JSON.stringify(emitted ?? null), (key, value) => {
    if (key === 'pool' && typeof value?.name === 'string') return { ...value, name: undefined }
    if (key === 'name' && Object.hasOwn(table.settings.upstreams ?? {}, value)) return undefined
    if (key === 'url' && typeof value === 'string') return value.replace(/\/$/, '')
    const position = parameters.findIndex(({ name }) => name === value)
    return position < 0 ? value : `{${position}}`
  })
}
