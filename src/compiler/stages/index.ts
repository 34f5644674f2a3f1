import type { Emitter } from '../emit/emitter.ts'
import type { Options, Route } from '../model.ts'
import type { StageRule } from './rule.ts'
import { use } from './use.ts'

/** In the order that a request meets them. */
export const STAGES: StageRule[] = [use]

const stagesIn = (options: Options, isRoute: boolean): StageRule[] =>
  STAGES.filter((stage) => options[stage.option] !== undefined && (isRoute || stage.wrapsUnmatched))

/** The record that lists the steps, or 0 if there are none. */
export function emitStages(options: Options, route: Route | undefined, emitter: Emitter): number {
  const steps = stagesIn(options, route !== undefined).flatMap((stage) =>
    stage.emit(options[stage.option] as never, emitter, route),
  )
  if (!steps.length) return 0
  emitter.uses.add('stages')
  return emitter.records.add(steps)
}

export const describeStages = (options: Options, isRoute: boolean): { stage: string; detail: string }[] =>
  stagesIn(options, isRoute).flatMap((stage) =>
    [stage.describe(options[stage.option] as never)]
      .flat()
      .map((detail) => ({ stage: stage.option, detail })),
  )
