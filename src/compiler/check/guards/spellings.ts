import { findAddress } from '../../../analysis/automata/witness.ts'
import { describeTarget } from '../../../features/targets.ts'
import { exampleAt } from '../../../model/address.ts'
import { nameOf } from '../../../model/diagnostics.ts'
import { acceptsMethod } from '../../../model/table.ts'
import { ConfigError } from '../../../pattern/config-error.ts'
import type { GuardPolicy } from './compare.ts'
import { exampleFor, type Findings, subjectOf } from './findings.ts'
import type { IngressIndex } from './ingress.ts'
import type { MappedIngress } from './path-mapping.ts'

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

/** Reports an unguarded catch-all route that forwards another spelling of a guarded path. */
export function checkSpellings(
  open: MappedIngress,
  guarded: MappedIngress,
  guard: GuardPolicy,
  ingresses: IngressIndex,
  findings: Findings,
): void {
  const { ingress, mapping } = open
  const other = guarded.ingress.route
  const method = ingresses.methodsOf(ingress).find((each) => acceptsMethod(other, each))
  if (!method || findings.hasLast(ingress.route)) return
  const at = findAddress([mapping.paths, guarded.mapping.paths])
  if (typeof at !== 'object') return
  const sample = ingresses.addressOf(ingress, mapping.variant, method)
  if (typeof sample !== 'object') return
  for (const path of respellings(at.path)) {
    const address = mapping.addressFor(path, sample)
    if (!address || ingresses.rivalFor(ingress, { method, address })) continue
    const [sent, meant] = [path, at.path].map(
      (each) => exampleAt(method, { host: '', path: each }, false).url,
    )
    const message = `${subjectOf(ingress)} sends ${sent} to ${describeTarget(ingress.route.target)} without the \`${guard.option}\` of ${nameOf(other)}, and many servers take that for ${meant}.`
    findings.addLast(ingress.route, new ConfigError('loose-path', message, REMEDY), {
      related: [other],
      example: exampleFor({ method, address }, ingress),
    })
    return
  }
}
