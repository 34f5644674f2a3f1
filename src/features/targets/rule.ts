import type { Emitter } from '../../compiler/pack/contents.ts'
import type { Schema } from '../../model/option-schemas.ts'
import type { Route } from '../../model/table.ts'

/** What the compiler knows about one kind of target. */
export interface TargetRule<Target = never> {
  schema: Schema
  /** The code that the target names. */
  references?(target: Target): string[]
  describe(target: Target): string
  /** Returns the target's step. `notFound` has no route. May throw a mistake. */
  emit(target: Target, route: Route | undefined, emitter: Emitter): number
}
