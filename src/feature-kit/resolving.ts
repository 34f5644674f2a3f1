import { isRecord } from '../model/option-schemas.ts'
import { isParameter } from '../model/table.ts'
import type { Template } from '../runtime/format.ts'
import { breaking, type Difference, type Site } from './feature.ts'

/** JSON in which the order of keys does not count. */
export const canonical = (value: unknown): string =>
  JSON.stringify(value, (_, each) =>
    isRecord(each) ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => a.localeCompare(b))) : each,
  )

/** One spelling for all references to an export. */
export function resolveCode(reference: string, { build }: Site): string {
  try {
    return build.references.identify(reference)
  } catch {
    return reference
  }
}

/** Whether `resolveCode` gave this for code that is written in the config. */
export const isInlineCode = (resolved: unknown): boolean =>
  typeof resolved === 'string' && resolved.startsWith('inline code ')

/** A template with each name replaced by where its value comes from, so that renaming changes nothing. */
export function byPosition(template: Template | undefined, { variant }: Site): unknown {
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

/** For the `judge` of a target whose every change sends the request elsewhere. */
export const rerouted = (): Difference[] => [breaking('target', 'now goes elsewhere')]
