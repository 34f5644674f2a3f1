import { fits } from '../../../analysis/automata/requests.ts'
import { UNDECIDED } from '../../../analysis/automata/search.ts'
import { findAddress } from '../../../analysis/automata/witness.ts'
import { indexVariants } from '../../../analysis/overlap-index.ts'
import { mayOverlap } from '../../../analysis/relation.ts'
import { isPathBackend, type PathBackend } from '../../../feature-kit/backend.ts'
import { canonical } from '../../../feature-kit/resolving.ts'
import { describeTarget } from '../../../features/targets.ts'
import { type Address, exampleAt } from '../../../model/address.ts'
import { nameOf } from '../../../model/diagnostics.ts'
import { groupBy } from '../../../model/group-by.ts'
import { acceptsMethod, type Group, type Route, type Variant } from '../../../model/table.ts'
import { ConfigError } from '../../../pattern/config-error.ts'
import { decidedAt, GUARDS, type GuardPolicy, SURE_GUARDS } from './compare.ts'
import { exampleFor, type Findings, remedyOf, subjectOf } from './findings.ts'
import type { Ingress, IngressIndex, Request } from './ingress.ts'
import { type MappedIngress, PathMapping } from './path-mapping.ts'
import { checkSpellings } from './spellings.ts'

// How many rivals to work around before giving up on a pair of routes.
const MAX_RIVALS = 40
// Among routes with the same paths, methods and guard, only this many are checked.
const MAX_ALIKE = 8
const EVERY_METHOD =
  'Guard that path for every method with all(), or write `auth: false` here if it is meant to be open.'
const READS = ['GET', 'HEAD', 'OPTIONS']

const literalsIn = ({ tokens }: Variant): number =>
  tokens.filter((token) => token.literal !== undefined).length

/** True if `wide` ends in a rest that also matches the segments which `narrow` spells out. */
const sweepsUp = (wide: Variant, narrow: Variant): boolean =>
  wide.fixed < wide.tokens.length && wide.fixed < narrow.fixed

/**
 * The guarded ingresses that request the same backend paths, by guard and then by the group that sets it (undefined for
 * the table).
 */
type Peers = Map<GuardPolicy, Map<Group | undefined, MappedIngress[]>>

function peersOf(mappedIngresses: MappedIngress[]): Peers {
  const byLevel = (guard: GuardPolicy): Map<Group | undefined, MappedIngress[]> => {
    const members = mappedIngresses
      .filter(({ ingress }) => ingress.route.options[guard.option] !== undefined)
      .flatMap((mapped) => [undefined, ...mapped.ingress.route.groups].map((level) => ({ level, mapped })))
    const kindOf = ({ mapped: { ingress } }: (typeof members)[0]): string =>
      canonical([ingress.route.options[guard.option], ingress.route.methods])
    const few = (list: typeof members): MappedIngress[] =>
      [...groupBy(list, kindOf).values()].flatMap((alike) =>
        alike.slice(0, MAX_ALIKE).map(({ mapped }) => mapped),
      )
    return new Map([...groupBy(members, ({ level }) => level)].map(([level, list]) => [level, few(list)]))
  }
  return new Map(GUARDS.map((guard) => [guard, byLevel(guard)]))
}

/** The ingresses that have a guard which `open` lacks, where `open` has not opted out of that guard. */
function* gapsOf(
  open: MappedIngress,
  near: [Variant, Peers][],
  { covers }: Findings,
): Iterable<[MappedIngress, GuardPolicy]> {
  const { route } = open.ingress
  for (const guard of GUARDS) {
    const level = decidedAt(route, guard)
    if (level === route) continue
    for (const [paths, peers] of near) {
      // A group's guard is meant for the group's own paths, not for another route's paths that its rest happens to
      // match.
      const isSwept = level?.own[guard.option] && sweepsUp(open.mapping.paths, paths)
      for (const guarded of peers.get(guard)?.get(isSwept ? undefined : (level as Group | undefined)) ?? [])
        if (!covers(guard, route.options, guarded.ingress.route.options)) yield [guarded, guard]
    }
  }
}

/**
 * Pairs of methods by which `open` would bypass `guarded`.
 * Open reads beside guarded writes are common, and are left out.
 */
function methodPairs(
  open: MappedIngress,
  guarded: MappedIngress,
  guard: GuardPolicy,
  ingresses: IngressIndex,
): [string, string][] {
  const other = guarded.ingress.route
  const own = ingresses.methodsOf(open.ingress)
  const asGuarded = (method: string): string =>
    method === 'HEAD' && !other.methods.includes('HEAD') ? 'GET' : method
  const shared = own.filter((method) => acceptsMethod(other, asGuarded(method)))
  const guardsPrefix = other.groups.some((group) => group.own[guard.option] && group.tokens.length)
  const counts = (method: string): boolean =>
    open.ingress.route.methods[0] === '*' ||
    (sweepsUp(open.mapping.paths, guarded.mapping.paths) && (guardsPrefix || !READS.includes(method)))
  return [
    ...shared.map((method): [string, string] => [method, asGuarded(method)]),
    ...own
      .filter((method) => !shared.includes(method) && counts(method))
      .flatMap((method) => other.methods.map((theirs): [string, string] => [method, theirs])),
  ]
}

type Bypass = Request & { path: string }

/** A request that goes through `open` to a backend path which another request reaches through `guarded`. */
function findBypass(
  open: MappedIngress,
  guarded: MappedIngress,
  [method, guardedMethod]: [string, string],
  ingresses: IngressIndex,
): Bypass | undefined | typeof UNDECIDED {
  const sides = [open, guarded]
  const methods = [method, guardedMethod]
  const samples = sides.map(({ ingress, mapping }, side) =>
    ingresses.addressOf(ingress, mapping.variant, methods[side]),
  )
  if (!samples[0]) return undefined
  // A route with a literal path counts as a deliberate exception to a guarded pattern.
  // A route that differs only in parameter types does not.
  const isLookalike = literalsIn(open.mapping.variant) <= literalsIn(guarded.mapping.variant)
  const mappings = sides.map(({ mapping }) => mapping.paths)
  const taken: Variant[] = []

  /** One side's request for a backend path, or else the paths that this side cannot request. */
  function attempt(side: number, at: Address): Address | Variant {
    const { ingress, mapping } = sides[side]
    const address = mapping.addressFor(at.path, typeof samples[side] === 'object' ? samples[side] : undefined)
    if (!address) return mapping.only(at.path)
    const rival = ingresses.rivalFor(ingress, { method: methods[side], address })
    if (!rival || (isLookalike && rival.route === open.ingress.route && ingress === guarded.ingress))
      return address
    const { conditions } = rival.route
    // Another host, or other headers, may get past this rival.
    const escaped =
      (conditions.length || rival.host) &&
      ingresses.addressOf(ingress, mapping.pinnedTo(address), methods[side])
    if (typeof escaped === 'object') return escaped
    // If no request avoids the rival at one path, none does at any other path that the rival matches.
    const isWhole =
      !(conditions.length || rival.host) || findAddress([mapping.pinnedTo(address)], [rival]) === undefined
    const paths = isWhole && mapping.shadowedBy(rival)
    return paths && fits(paths, at) ? paths : mapping.only(at.path)
  }

  while (taken.length < MAX_RIVALS) {
    const at = findAddress(mappings, taken)
    if (typeof at !== 'object') return at
    const own = attempt(0, at)
    const outcome = 'tokens' in own ? own : attempt(1, at)
    if (!('tokens' in outcome))
      return { method, address: own as Address, path: exampleAt(method, at, false).url }
    if (mappings.some(({ key }) => key === outcome.key)) return undefined
    taken.push(outcome)
  }
  return UNDECIDED
}

function checkApproach(
  open: MappedIngress,
  near: [Variant, Peers][],
  ingresses: IngressIndex,
  findings: Findings,
): (() => void) | undefined {
  const { ingress } = open
  let doubt: (() => void) | undefined
  for (const [guarded, guard] of gapsOf(open, near, findings)) {
    const other = guarded.ingress.route
    if (!mayOverlap(open.mapping.paths, guarded.mapping.paths)) continue
    if (
      open.mapping.mayReadLoosely &&
      SURE_GUARDS.includes(guard) &&
      sweepsUp(open.mapping.paths, guarded.mapping.paths)
    )
      checkSpellings(open, guarded, guard, ingresses, findings)
    const without = `of ${describeTarget(ingress.route.target)} without the \`${guard.option}\` of ${nameOf(other)}`
    const remedy = remedyOf(ingress, guard)
    for (const pair of methodPairs(open, guarded, guard, ingresses)) {
      const found = findBypass(open, guarded, pair, ingresses)
      if (found === UNDECIDED) {
        const message = `${subjectOf(ingress)} may reach a path ${without}: the two are beyond analysis.`
        doubt ??= () =>
          findings.add('warn', ingress.route, new ConfigError('beyond-analysis', message, remedy), {
            related: [other],
          })
      } else if (found) {
        const message = `${subjectOf(ingress)} reaches the path ${found.path} ${without}.`
        const isOtherMethod = !acceptsMethod(other, found.method) && !ingress.unmatched
        const configError = new ConfigError('unguarded', message, isOtherMethod ? EVERY_METHOD : remedy)
        findings.add('warn', ingress.route, configError, {
          related: [other],
          example: exampleFor(found, ingress),
        })
        return undefined
      }
    }
  }
  return doubt
}

function checkPlace(
  reached: { ingress: Ingress; backend: PathBackend }[],
  ingresses: IngressIndex,
  findings: Findings,
): void {
  const isGuarded = ({ options }: Route): boolean =>
    GUARDS.some(({ option }) => options[option] !== undefined)
  const { options } = reached[0].ingress.route
  const isUniform = reached.every(({ ingress }) =>
    GUARDS.every(({ option }) => ingress.route.options[option] === options[option]),
  )
  if (isUniform) return

  const mappedIngresses = reached.flatMap(({ ingress, backend }) =>
    ingress.variants.map(
      (variant): MappedIngress => ({ ingress, mapping: new PathMapping(variant, backend) }),
    ),
  )
  const sharing = groupBy(
    mappedIngresses.filter(({ ingress }) => isGuarded(ingress.route) && !ingress.unmatched),
    ({ mapping }) => mapping.paths.key,
  )
  const guarded = new Map([...sharing.values()].map((list) => [list[0].mapping.paths, peersOf(list)]))
  const guardedNear = indexVariants([...guarded.keys()])
  const doubts = new Map<Route, () => void>()
  for (const open of mappedIngresses) {
    const { route } = open.ingress
    if (findings.has(route) || route.own.auth === false) continue
    const near = guardedNear(open.mapping.paths).map((paths): [Variant, Peers] => [
      paths,
      guarded.get(paths) as Peers,
    ])
    const doubt = checkApproach(open, near, ingresses, findings)
    if (doubt) doubts.set(route, doubt)
  }
  for (const [route, report] of doubts) if (!findings.has(route)) report()
}

/** Finds routes to a path at an upstream or a mounted app that lack a guard which another route to that path has. */
export function checkPaths(ingresses: IngressIndex, findings: Findings): void {
  const reached = ingresses.all.flatMap((ingress) =>
    ingress.backends.filter(isPathBackend).map((backend) => ({ ingress, backend })),
  )
  for (const sharing of groupBy(reached, ({ backend }) => backend.place).values())
    checkPlace(sharing, ingresses, findings)
}
