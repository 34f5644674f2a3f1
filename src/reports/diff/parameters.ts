import { breaking, note, type Site } from '../../feature-kit/feature.ts'
import { resolveCode } from '../../feature-kit/resolving.ts'
import { mayBeHandledBy } from '../../features/targets.ts'
import { isParameter, type Parameter, type Variant } from '../../model/table.ts'
import { type Finding, withValues } from './finding.ts'
import { valueChanges } from './values.ts'

/** Each parameter by the position of its value in a request. */
function placesOf({ tokens, host }: Variant): [place: string, Parameter][] {
  const holders = tokens.map(({ pieces }, index) => ({ place: `segment ${index + 1}`, pieces }))
  return [...holders, { place: 'host', pieces: host?.pieces ?? [] }].flatMap(({ place, pieces }) =>
    pieces
      .filter(isParameter)
      .map((parameter, index): [string, Parameter] => [
        index ? `${place}, value ${index + 1}` : place,
        parameter,
      ]),
  )
}

/** Turnout's own targets fill templates, which are compared by position. Other code reads values by name. */
const readsByName = (site: Site): boolean =>
  mayBeHandledBy(site, 'handler', 'app') ||
  Boolean(site.options.use || site.options.validate || site.options.headers)

/** How each value is converted, whatever its name. A converter may refuse a value, so this matters for every target. */
function conversions(site: Site, isRead: boolean): Record<string, unknown> {
  const variant = site.variant as Variant
  const entries = placesOf(variant).flatMap(([place, { number, parse, split, segments, separator }]) => {
    if (!isRead && !parse) return []
    const type = number ? 'number' : 'text'
    return [
      [
        place,
        { type, parse: parse && resolveCode(parse, site), split: split || undefined, segments, separator },
      ],
    ]
  })
  return { ...Object.fromEntries(entries), ...(isRead && variant.implied) }
}

/** What differs in the values that two spellings of a route capture from one request. */
export function parameterFindings(sites: Site[]): Finding[] {
  const isRead = sites.some(readsByName)
  const [was, is] = sites.map(
    ({ variant }) => new Map(placesOf(variant as Variant).map(([place, { name }]) => [name, place])),
  )
  const moved = [...was].flatMap(([name, place]) =>
    isRead && is.has(name) ? valueChanges(`params.${name}`, place, is.get(name)) : [],
  )
  const converted = valueChanges('params', conversions(sites[0], isRead), conversions(sites[1], isRead))
  const isShared =
    sites.every(({ route }) => !route?.own.parse) && sites[0].route?.pattern === sites[1].route?.pattern
  return [
    withValues(breaking('values', 'has its values in other places'), moved, false),
    withValues(note('values', 'has its values read in another way'), converted, isShared),
  ].filter(({ values }) => values?.length)
}
