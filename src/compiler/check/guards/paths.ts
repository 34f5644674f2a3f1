import { fits } from '../../../analysis/automata/requests.ts'
import { UNDECIDED } from '../../../analysis/automata/search.ts'
import { findAddress } from '../../../analysis/automata/witness.ts'
import { indexVariants } from '../../../analysis/overlap-index.ts'
import { mayOverlap } from '../../../analysis/relation.ts'
import { isPathReach, type PathReach } from '../../../feature-kit/reach.ts'
import { canonical } from '../../../feature-kit/resolving.ts'
import { describeTarget } from '../../../features/targets.ts'
import { type Address, exampleAt } from '../../../model/address.ts'
import { nameOf } from '../../../model/diagnostics.ts'
import { groupBy } from '../../../model/group-by.ts'
import { type Group, type Route, takesMethod, type Variant } from '../../../model/table.ts'
import { Mistake } from '../../../pattern/mistake.ts'
import { decidedAt, GUARDS, type GuardPolicy, SURE_GUARDS } from './compare.ts'
import { exampleFor, type Findings, remedyOf, subjectOf } from './findings.ts'
import { type Approach, Image } from './image.ts'
import { checkSpellings } from './spellings.ts'
import type { Request, Way, Ways } from './ways.ts'

// How many rivals to step round before giving up on a pair of routes.
const MAX_RIVALS = 40
// Of routes with the same paths, methods and guard, this many stand for all.
const MAX_ALIKE = 8
const EVERY_METHOD =
  'Guard that path for every method with all(), or write `auth: false` here if it is meant to be open.'
const READS = ['GET', 'HEAD', 'OPTIONS']

const literalsIn = ({ tokens }: Variant): number =>
  tokens.filter((token) => token.literal !== undefined).length

/** Whether the first ends in a rest that sweeps up what the second spells out. */
const sweepsUp = (wide: Variant, narrow: Variant): boolean =>
  wide.fixed < wide.tokens.length && wide.fixed < narrow.fixed

/** The guarded approaches that ask for the same paths: for each guard, those of the table (undefined) and of each group. */
type Peers = Map<GuardPolicy, Map<Group | undefined, Approach[]>>

function peersOf(approaches: Approach[]): Peers {
  const byLevel = (guard: GuardPolicy): Map<Group | undefined, Approach[]> => {
    const members = approaches
      .filter(({ way }) => way.route.options[guard.option] !== undefined)
      .flatMap((approach) => [undefined, ...approach.way.route.groups].map((level) => ({ level, approach })))
    const kindOf = ({ approach: { way } }: (typeof members)[0]): string =>
      canonical([way.route.options[guard.option], way.route.methods])
    const few = (list: typeof members): Approach[] =>
      [...groupBy(list, kindOf).values()].flatMap((alike) =>
        alike.slice(0, MAX_ALIKE).map(({ approach }) => approach),
      )
    return new Map([...groupBy(members, ({ level }) => level)].map(([level, list]) => [level, few(list)]))
  }
  return new Map(GUARDS.map((guard) => [guard, byLevel(guard)]))
}

/** The approaches with a guard that `open` lacks, though nothing written for it says so. */
function* gapsOf(
  open: Approach,
  near: [Variant, Peers][],
  { covers }: Findings,
): Iterable<[Approach, GuardPolicy]> {
  const { route } = open.way
  for (const guard of GUARDS) {
    const level = decidedAt(route, guard)
    if (level === route) continue
    for (const [paths, peers] of near) {
      // A group's guard was chosen for the group's own paths, and not for another route's that a rest sweeps up.
      const isSwept = level?.own[guard.option] && sweepsUp(open.image.paths, paths)
      for (const guarded of peers.get(guard)?.get(isSwept ? undefined : (level as Group | undefined)) ?? [])
        if (!covers(guard, route.options, guarded.way.route.options)) yield [guarded, guard]
    }
  }
}

/** Pairs of methods by which `open` would get round `guarded`. Open reads beside guarded writes are usual, and no pair. */
function methodPairs(open: Approach, guarded: Approach, guard: GuardPolicy, ways: Ways): [string, string][] {
  const other = guarded.way.route
  const own = ways.methodsOf(open.way)
  const asGuarded = (method: string): string =>
    method === 'HEAD' && !other.methods.includes('HEAD') ? 'GET' : method
  const shared = own.filter((method) => takesMethod(other, asGuarded(method)))
  const guardsPrefix = other.groups.some((group) => group.own[guard.option] && group.tokens.length)
  const counts = (method: string): boolean =>
    open.way.route.methods[0] === '*' ||
    (sweepsUp(open.image.paths, guarded.image.paths) && (guardsPrefix || !READS.includes(method)))
  return [
    ...shared.map((method): [string, string] => [method, asGuarded(method)]),
    ...own
      .filter((method) => !shared.includes(method) && counts(method))
      .flatMap((method) => other.methods.map((theirs): [string, string] => [method, theirs])),
  ]
}

type Passage = Request & { path: string }

/** A request that takes `open` to a path which another request reaches through `guarded`. */
function findPassage(
  open: Approach,
  guarded: Approach,
  [method, guardedMethod]: [string, string],
  ways: Ways,
): Passage | undefined | typeof UNDECIDED {
  const sides = [open, guarded]
  const methods = [method, guardedMethod]
  const samples = sides.map(({ way, image }, side) => ways.addressOf(way, image.variant, methods[side]))
  if (!samples[0]) return undefined
  // A route that names a path is an exception to a guarded pattern. One that differs only in its types is not.
  const isLookalike = literalsIn(open.image.variant) <= literalsIn(guarded.image.variant)
  const images = sides.map(({ image }) => image.paths)
  const taken: Variant[] = []

  /** The request of one side for a path, or else paths that this side cannot ask for. */
  function attempt(side: number, at: Address): Address | Variant {
    const { way, image } = sides[side]
    const address = image.addressFor(at.path, typeof samples[side] === 'object' ? samples[side] : undefined)
    if (!address) return image.only(at.path)
    const rival = ways.rivalFor(way, { method: methods[side], address })
    if (!rival || (isLookalike && rival.route === open.way.route && way === guarded.way)) return address
    const { conditions } = rival.route
    // Another host, or other headers, may get past this rival.
    const escaped =
      (conditions.length || rival.host) && ways.addressOf(way, image.pinnedTo(address), methods[side])
    if (typeof escaped === 'object') return escaped
    // If none gets past it at one path, then none does at any other that it takes.
    const isWhole =
      !(conditions.length || rival.host) || findAddress([image.pinnedTo(address)], [rival]) === undefined
    const paths = isWhole && image.takenBy(rival)
    return paths && fits(paths, at) ? paths : image.only(at.path)
  }

  while (taken.length < MAX_RIVALS) {
    const at = findAddress(images, taken)
    if (typeof at !== 'object') return at
    const own = attempt(0, at)
    const outcome = 'tokens' in own ? own : attempt(1, at)
    if (!('tokens' in outcome))
      return { method, address: own as Address, path: exampleAt(method, at, false).url }
    if (images.some(({ key }) => key === outcome.key)) return undefined
    taken.push(outcome)
  }
  return UNDECIDED
}

function checkApproach(
  open: Approach,
  near: [Variant, Peers][],
  ways: Ways,
  findings: Findings,
): (() => void) | undefined {
  const { way } = open
  let doubt: (() => void) | undefined
  for (const [guarded, guard] of gapsOf(open, near, findings)) {
    const other = guarded.way.route
    if (!mayOverlap(open.image.paths, guarded.image.paths)) continue
    if (
      open.image.mayReadLoosely &&
      SURE_GUARDS.includes(guard) &&
      sweepsUp(open.image.paths, guarded.image.paths)
    )
      checkSpellings(open, guarded, guard, ways, findings)
    const without = `of ${describeTarget(way.route.target)} without the \`${guard.option}\` of ${nameOf(other)}`
    const remedy = remedyOf(way, guard)
    for (const pair of methodPairs(open, guarded, guard, ways)) {
      const found = findPassage(open, guarded, pair, ways)
      if (found === UNDECIDED) {
        const message = `${subjectOf(way)} may reach a path ${without}: the two are beyond analysis.`
        doubt ??= () =>
          findings.add('warn', way.route, new Mistake('beyond-analysis', message, remedy), {
            related: [other],
          })
      } else if (found) {
        const message = `${subjectOf(way)} reaches the path ${found.path} ${without}.`
        const isOtherMethod = !takesMethod(other, found.method) && !way.unmatched
        const mistake = new Mistake('unguarded', message, isOtherMethod ? EVERY_METHOD : remedy)
        findings.add('warn', way.route, mistake, { related: [other], example: exampleFor(found, way) })
        return undefined
      }
    }
  }
  return doubt
}

function checkPlace(reached: { way: Way; reach: PathReach }[], ways: Ways, findings: Findings): void {
  const isGuarded = ({ options }: Route): boolean =>
    GUARDS.some(({ option }) => options[option] !== undefined)
  const { options } = reached[0].way.route
  const isUniform = reached.every(({ way }) =>
    GUARDS.every(({ option }) => way.route.options[option] === options[option]),
  )
  if (isUniform) return

  const approaches = reached.flatMap(({ way, reach }) =>
    way.variants.map((variant): Approach => ({ way, image: new Image(variant, reach) })),
  )
  const sharing = groupBy(
    approaches.filter(({ way }) => isGuarded(way.route) && !way.unmatched),
    ({ image }) => image.paths.key,
  )
  const guarded = new Map([...sharing.values()].map((list) => [list[0].image.paths, peersOf(list)]))
  const guardedNear = indexVariants([...guarded.keys()])
  const doubts = new Map<Route, () => void>()
  for (const open of approaches) {
    const { route } = open.way
    if (findings.has(route) || route.own.auth === false) continue
    const near = guardedNear(open.image.paths).map((paths): [Variant, Peers] => [
      paths,
      guarded.get(paths) as Peers,
    ])
    const doubt = checkApproach(open, near, ways, findings)
    if (doubt) doubts.set(route, doubt)
  }
  for (const [route, report] of doubts) if (!findings.has(route)) report()
}

/** Finds ways to a path at an upstream or a mounted app that lack a guard which another way to that path has. */
export function checkPaths(ways: Ways, findings: Findings): void {
  const reached = ways.all.flatMap((way) => way.reaches.filter(isPathReach).map((reach) => ({ way, reach })))
  for (const sharing of groupBy(reached, ({ reach }) => reach.place).values())
    checkPlace(sharing, ways, findings)
}
