import type { Emitter } from '../feature-kit/emitter.ts'
import type { Site } from '../feature-kit/feature.ts'
import { FEATURES } from '../features/all.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'

/**
 * The core's context variables that add to the bundle's size, each with the worker's expression for it in terms of `c`
 * and `hop`.
 */
const OWN_VARIABLES: Record<string, string> = {
  url: '(to, params, options) => buildUrl(to, params, options, c, hop)',
  subrequest: 'provideSubrequest(answer, c, hop)',
}

const OF_FEATURES = FEATURES.flatMap((feature) => Object.entries(feature.variables ?? {}))
const NAMES = [...Object.keys(OWN_VARIABLES), ...OF_FEATURES.map(([name]) => name)]

// `c.var` is passed on whole, or destructured from `c`, so any of its members might be read.
const ESCAPES = /\.\s*var\b(?!\s*[?!]?\.\s*\w)|[{,]\s*var\s*:|\[\s*['"`]var['"`]\s*\]/

// `{ a, b } = c.var` reads just those two.
const DESTRUCTURED = /\{([\w\s,:]*)\}\s*=\s*[\w.]+\.var\b/g

/** Throws if the option `provide` names no variable. */
export function checkProvide(provide: string[] = []): void {
  const unknownName = provide.find((name) => !NAMES.includes(name))
  if (unknownName)
    throw new ConfigError(
      'option',
      `There is no context variable "${unknownName}" to provide.`,
      suggest(unknownName, NAMES),
    )
}

/** The variables that the project's code may read. A false alarm costs bytes and nothing else. */
export function variablesUsed(code: string[], provide: string[] = []): string[] {
  const texts = code.map((text) =>
    text.replace(DESTRUCTURED, (_, members) => members.replace(/\w+/g, 'var.$&')),
  )
  return NAMES.filter((name) => {
    const reads = new RegExp(`\\bvar\\s*[?!]?\\.\\s*${name}\\b|['"\`]${name}['"\`]`)
    return provide.includes(name) || texts.some((text) => reads.test(text) || ESCAPES.test(text))
  })
}

/** The instances that provide these variables at a site, by name. Undefined if there is none. */
export function packVariables(
  names: string[],
  site: Site,
  emitter: Emitter,
): Record<string, number> | undefined {
  const found = OF_FEATURES.filter(([name]) => names.includes(name))
    .map(([name, emit]) => [name, emit(site, emitter)])
    .filter(([, instance]) => instance)
  return found.length ? Object.fromEntries(found) : undefined
}

/** The worker's statements that set these variables. `tableWide` is what `packVariables` gave for the table. */
export const settingVariables = (names: string[], tableWide: Record<string, number> = {}): string[] =>
  names.map(
    (name) =>
      `c.set('${name}', ${OWN_VARIABLES[name] ?? `linker.syncInstance(hop.leaf.details.variables?.${name} ?? ${tableWide[name]})(c, hop)`})`,
  )
