import { findAddress } from '../../../analysis/automata/witness.ts'
import { describeTarget } from '../../../features/targets.ts'
import { exampleAt } from '../../../model/address.ts'
import { nameOf } from '../../../model/diagnostics.ts'
import { takesMethod } from '../../../model/table.ts'
import { Mistake } from '../../../pattern/mistake.ts'
import type { GuardPolicy } from './compare.ts'
import { exampleFor, type Findings, subjectOf } from './findings.ts'
import type { Approach } from './image.ts'
import type { Ways } from './ways.ts'

const REMEDY =
  "Set the table's `caseSensitive: false` and `mergeSlashes: true`, or write intended: ['loose-path'] if the upstream reads paths exactly."

/** A path with a capital, which Express and IIS ignore, and with a doubled slash, which nginx and Apache merge, at each segment. */
function respellings(path: string): string[] {
  const starts = [...path.matchAll(/\/(?=[^/])/g)].map(({ index }) => index + 1)
  return [
    ...starts.map((at) => path.slice(0, at) + path[at].toUpperCase() + path.slice(at + 1)),
    ...starts.map((at) => `${path.slice(0, at)}/${path.slice(at)}`),
  ].filter((each) => each !== path)
}

/** Reports an open rest that passes on another spelling of a guarded path. */
export function checkSpellings(
  open: Approach,
  guarded: Approach,
  guard: GuardPolicy,
  ways: Ways,
  findings: Findings,
): void {
  const { way, image } = open
  const other = guarded.way.route
  const method = ways.methodsOf(way).find((each) => takesMethod(other, each))
  if (!method || findings.hasLast(way.route)) return
  const at = findAddress([image.paths, guarded.image.paths])
  if (typeof at !== 'object') return
  const sample = ways.addressOf(way, image.variant, method)
  if (typeof sample !== 'object') return
  for (const path of respellings(at.path)) {
    const address = image.addressFor(path, sample)
    if (!address || ways.rivalFor(way, { method, address })) continue
    const [sent, meant] = [path, at.path].map(
      (each) => exampleAt(method, { host: '', path: each }, false).url,
    )
    const message = `${subjectOf(way)} sends ${sent} to ${describeTarget(way.route.target)} without the \`${guard.option}\` of ${nameOf(other)}, and many servers take that for ${meant}.`
    findings.addLast(way.route, new Mistake('loose-path', message, REMEDY), {
      related: [other],
      example: exampleFor({ method, address }, way),
    })
    return
  }
}
