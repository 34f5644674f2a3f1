import type { Emitter } from '../compiler/pack/contents.ts'
import type { Options, Route } from '../model/table.ts'
import type { OptionRule } from './options/index.ts'

/** An option that puts steps in front of a route's target: middleware or a policy. */
export interface StageRule<Value = never>
  extends Omit<OptionRule, 'levels'>,
    Partial<Pick<OptionRule, 'levels'>> {
  option: keyof Options
  /** Whether the table's own value also wraps 404 and 405. */
  wrapsUnmatched?: boolean
  /** One line for each step. It must hold no secret. */
  describe(value: Value): string | string[]
  /** Returns the steps. There is no route when they wrap unmatched requests. May throw a mistake. */
  emit(value: Value, emitter: Emitter, route: Route | undefined): number | number[]
}
