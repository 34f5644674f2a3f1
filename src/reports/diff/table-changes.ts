import { fits } from '../../analysis/automata/requests.ts'
import { findAddress } from '../../analysis/automata/witness.ts'
import { exampleOf } from '../../compiler/check/conflicts.ts'
import type { BuiltTarget } from '../../config/targets.ts'
import { breaking, note } from '../../feature-kit/feature.ts'
import { unmatchedSite } from '../../features/targets.ts'
import { methodBeside } from '../../model/methods.ts'
import { forwardersAt } from '../../upstream/build/forwarders.ts'
import { type Differences, showTarget, siteAt } from './differences.ts'
import { environmentFindings, envNamesIn } from './environments.ts'
import { type Change, type Finding, withValues } from './finding.ts'
import { optionFindings } from './options.ts'
import type { Side } from './side.ts'
import { valueChanges } from './values.ts'

type Example = Change['example']

function pathWithoutRoute(sides: Side[]): Example {
  const all = sides.flatMap((side) => side.variants)
  const url = Array.from({ length: 8 }, (_, index) => '/no-route'.repeat(index + 1)).find((path) =>
    all.every((variant) => fits(variant, { host: '', path }) === false),
  )
  return url ? { method: 'GET', url } : undefined
}

function methodWithoutRoute([before, after]: Side[]): Example {
  for (const variant of after.variants) {
    const near = [...before.near(variant), ...after.near(variant)]
    const old = before.withSameShape(variant, variant.route.methods[0])
    if (!old || variant.route.methods[0] === '*') continue
    const competitors = near.filter(({ route }) => route.methods[0] === '*')
    const address = findAddress([variant, old], competitors)
    if (typeof address === 'object') return exampleOf(methodBeside(near), address, [variant, ...competitors])
  }
  return undefined
}

const UNMATCHED = {
  notFound: { lead: 'matches no route', status: 404, exampleIn: pathWithoutRoute },
  methodNotAllowed: {
    lead: 'has no route for its method',
    status: 405,
    exampleIn: methodWithoutRoute,
  },
}

function unmatchedFindings(
  option: keyof typeof UNMATCHED,
  sides: Side[],
  differences: Differences,
): Finding[] {
  const targets = sides.map(({ table }) => table.unmatched[option])
  // The guards of a proxy are not lost when a JSON error takes its place.
  const sites = sides.map((side) =>
    targets.every(Boolean) ? unmatchedSite(side.table, side.build, option) : siteAt(side),
  )
  const { status } = UNMATCHED[option]
  const [from, to] = targets.map((target, index) =>
    target ? showTarget(target, sides[index], status) : `the JSON ${status}`,
  )
  const message = `now goes to ${to} instead of ${from}`
  const ofOption = targets.every(Boolean)
    ? differences.ofTargets(targets as BuiltTarget[], sites).map((finding) => ({
        ...finding,
        message: finding.kind === 'target' && from !== to ? message : finding.message,
      }))
    : targets.some(Boolean)
      ? [
          withValues(
            { kind: 'target', breaking: Boolean(targets[0]), message },
            valueChanges(option, from, to),
            false,
          ),
        ]
      : []
  return [
    ...ofOption,
    ...(targets.every(Boolean) ? differences.aroundTargets(targets as BuiltTarget[], sites) : []),
    ...(option === 'notFound' || sites.some((site) => site.forwarding?.length)
      ? differences.ofPolicies(sites)
      : []),
  ]
}

/** The upstreams that no proxy or mirror names, which handlers may still use. */
function otherUpstreamFindings(sides: Side[], { environments }: Differences): Finding[] {
  const [was, is] = sides.map(({ table }) => table.settings.upstreams ?? {})
  const { table, build } = sides[0]
  const isForwarded = unmatchedSite(table, build).forwarding?.length
  const forwarders = [
    ...table.routes.flatMap((route) => forwardersAt({ route, table, options: route.options })),
    ...forwardersAt({ table, options: isForwarded ? table.options : {} }),
  ]
  const proxied = new Set(forwarders.map(({ upstream }) => upstream))
  return Object.keys(was)
    .filter((name) => !proxied.has(name))
    .flatMap((name) => {
      const values = valueChanges(`upstreams.${name}`, was[name], is[name])
      const moves = is[name] && values.some(({ option }) => /\.(url|service|targets|origin)\b/.test(option))
      const message = `that code sends to the upstream "${name}" ${moves ? 'now goes elsewhere' : 'has other settings'}`
      const difference = moves ? breaking('target', message) : note('option', message)
      return [
        ...(values.length ? [withValues(difference, values, false)] : []),
        ...environmentFindings(environments, 'upstreams', [envNamesIn(was[name]), envNamesIn(is[name])]),
      ]
    })
}

/** The changes that belong to no route. */
export function tableChanges(sides: Side[], differences: Differences): Change[] {
  const unmatched = (['notFound', 'methodNotAllowed'] as const).flatMap((option) => {
    const { lead, exampleIn } = UNMATCHED[option]
    const findings = unmatchedFindings(option, sides, differences)
    const example = findings.length ? exampleIn(sides) : undefined
    return findings.map((finding) => ({ ...finding, message: `${lead}, and ${finding.message}`, example }))
  })
  const sites = sides.map((side) => siteAt(side))
  return [...unmatched, ...optionFindings(sites, 'table'), ...otherUpstreamFindings(sides, differences)].map(
    (finding) => ({ ...finding, before: null, after: null }),
  )
}
