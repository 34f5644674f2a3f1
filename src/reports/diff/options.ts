import { breaking, type Difference, note, type Site } from '../../feature-kit/feature.ts'
import { resolveCode } from '../../feature-kit/resolving.ts'
import { OPTION_SPECS } from '../../features/option-specs.ts'
import { POLICIES } from '../../features/policies.ts'
import { handledBy } from '../../features/targets.ts'
import type { Variant } from '../../model/table.ts'
import { BUILT_IN_TYPES } from '../../pattern/parameter-types.ts'
import { type Finding, withValues } from './finding.ts'
import { plain, type ValueChange, valueChanges } from './values.ts'

/** These options decide which route matches a request, so the comparison of the routes' languages finds their effect. */
const MATCHING = [
  'basePath',
  'caseSensitive',
  'extensions',
  'host',
  'mergeSlashes',
  'order',
  'priority',
  'syntax',
  'trailingSlash',
  'types',
  'when',
  'where',
]

/** These options are compared through their effect on a route: its pattern, its values or its target. */
const SEEN_IN_ROUTES = [
  'bind',
  'controller',
  'deadline',
  'dependencies',
  'inflect',
  'methodNotAllowed',
  'namedSegments',
  'notFound',
  'params',
  'parse',
  'pass',
  'primitivesInPath',
  'retries',
  'smartAutoRouting',
  'timeout',
  'upstreams',
]

/** No request depends on these. */
export const NEVER_COMPARED = ['intended', 'name', 'namePrefix', 'reserved', 'strict']

/** Every other option is compared as it is written, so a new one is seen without a line here. */
const isComparedAsWritten = (option: string): boolean =>
  ![MATCHING, SEEN_IN_ROUTES, NEVER_COMPARED].some((list) => list.includes(option)) &&
  !POLICIES.some((policy) => policy.option === option)

const isOfTable = (option: string): boolean => OPTION_SPECS[option]?.levels.join() === 'table'
const AS_WRITTEN = Object.keys(OPTION_SPECS).filter(isComparedAsWritten)

/** An option's value in force, with one spelling for each piece of code that it names. */
function optionInForce(option: string, site: Site): unknown {
  const value = ((isOfTable(option) ? site.table.settings : site.options) as Record<string, unknown>)[option]
  if (value === undefined) return option === 'pathFrom' ? 'path' : undefined
  if (option === 'types')
    return Object.fromEntries(Object.entries(value as object).filter(([name]) => !(name in BUILT_IN_TYPES)))
  const references = OPTION_SPECS[option]?.references?.(value as never)
  if (!references?.length) return value
  return JSON.parse(JSON.stringify(plain(value)), (_, each) =>
    each && references.includes(each) ? resolveCode(each, site) : each,
  )
}

const changesOf = (option: string, [before, after]: Site[]): ValueChange[] =>
  valueChanges(option, optionInForce(option, before), optionInForce(option, after))

/** Whether both routes get an option from above them. */
export const isInherited = (option: string, sites: Site[]): boolean =>
  sites.every(({ route }) => !route || !(option in route.own))

function judge(option: string, [{ before }]: ValueChange[]): Difference {
  if (option === 'pathFrom')
    return breaking('captured', 'has its path read from elsewhere, if its query starts with a slash')
  if (option === 'onError')
    return { kind: 'response', breaking: before !== undefined, message: 'gets another answer when it fails' }
  return note('option', `has another ${option}`)
}

/** A handler uses these options through `c.var.proxy`, so its target does not show them. */
const forwardOptionsOfCode = (sites: Site[]): string[] =>
  sites.every(({ route }) => handledBy(route?.target) === 'handler') ? ['timeout', 'deadline', 'retries'] : []

/** The changes of the options that are no policies: those of the table alone, or the others. */
export const optionFindings = (sites: Site[], level: 'table' | 'route'): Finding[] =>
  [...AS_WRITTEN, ...forwardOptionsOfCode(sites)]
    .filter((option) => isOfTable(option) === (level === 'table'))
    .flatMap((option) => {
      const values = changesOf(option, sites)
      return values.length ? withValues(judge(option, values), values, isInherited(option, sites)) : []
    })

/** What differs in the options that decide which requests two routes match. */
export const matchingChanges = (sites: Site[]): ValueChange[] =>
  MATCHING.flatMap((option) => changesOf(option, sites))

/** A route's methods and pattern, wherever the table is based. */
export const writtenAs = ({ route, settings }: Variant): string =>
  `${route.methods} ${route.pattern.slice(settings.basePath.length) || '/'}`
