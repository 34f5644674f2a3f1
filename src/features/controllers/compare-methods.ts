import { breaking, type Difference, note, type Site } from '../../feature-kit/feature.ts'
import { byPosition, canonical, rerouted } from '../../feature-kit/resolving.ts'
import type { Argument } from './worker.ts'

type PlacedArgument = Omit<Argument, 'keys' | 'name'> & { name?: string; keys?: unknown }

/** A call of a controller's method, as `diff` compares it. */
export interface ResolvedMethod {
  class: string
  method: string
  dependencies: unknown[]
  arguments: PlacedArgument[]
}

/** An argument that the path supplies is identified by its position in the path, whatever it is called. */
export const placed = ({ keys, name, ...rest }: Argument, site: Site): PlacedArgument =>
  keys
    ? {
        ...rest,
        keys: byPosition(
          keys.map((key) => [key, 0]),
          site,
        ),
      }
    : { ...rest, name }

const placeOf = ({ keys, segment }: PlacedArgument): string => canonical([keys, segment])

/** Whether the new argument accepts whatever a request gave the old ones. */
function takesAsMuch(is: PlacedArgument, olds: PlacedArgument[]): boolean {
  const was = olds.find((each) => each.name === is.name && placeOf(each) === placeOf(is))
  if (!was) return Boolean(is.optional || is.context || is.rest)
  const keeps = (old: unknown[] = [], now: unknown[] = []): boolean => old.every((each) => now.includes(each))
  const isUntyped = ({ types, values }: PlacedArgument): boolean => !types.length && !values
  const isAsWide =
    !isUntyped(was) &&
    keeps(was.types, is.types) &&
    keeps(was.values, is.values) &&
    canonical(was.items) === canonical(is.items)
  return Boolean(is.optional || !was.optional) && (isUntyped(is) || isAsWide)
}

export function judgeMethods(before?: ResolvedMethod, after?: ResolvedMethod): Difference[] {
  if (!before || !after || before.class !== after.class || before.method !== after.method) return rerouted()
  const found: Difference[] = []
  const hasMoved = (was: PlacedArgument, index: number): boolean =>
    index < after.arguments.length && placeOf(was) !== placeOf(after.arguments[index])
  if (before.arguments.some(hasMoved)) found.push(breaking('values', 'gives its values to other arguments'))
  else if (!after.arguments.every((each) => takesAsMuch(each, before.arguments)))
    found.push(breaking('policy', 'may now be refused for a missing or ill-typed argument'))
  if (canonical(before.dependencies) !== canonical(after.dependencies))
    found.push(note('option', 'has other dependencies'))
  return found
}
