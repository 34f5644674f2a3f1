import type { Emitter } from '../../compiler/pack/contents.ts'
import type { Options, Route } from '../../model/table.ts'
import type { StageRule } from '../feature.ts'
import { auth } from './auth.ts'
import { bodyLimit } from './body-limit.ts'
import { cache } from './cache.ts'
import { cors } from './cors.ts'
import { requestHeaders, responseHeaders } from './headers.ts'
import { rateLimitByIdentity, rateLimitByRequest } from './rate-limit.ts'
import { log, requestId } from './request-id.ts'
import { use } from './use.ts'
import { validation } from './validation.ts'

/** In the order that a request meets them. */
export const STAGES: StageRule[] = [
  log,
  requestId,
  responseHeaders,
  cors,
  rateLimitByRequest,
  auth,
  rateLimitByIdentity,
  bodyLimit,
  use,
  ...validation,
  cache,
  // Last, so that it can remove credentials that the stages above need.
  requestHeaders,
]

const stagesIn = (options: Options, isRoute: boolean): StageRule[] =>
  STAGES.filter((stage) => options[stage.option] !== undefined && (isRoute || stage.wrapsUnmatched))

/** The record that lists the steps, or 0 if there are none. */
export function emitStages(options: Options, route: Route | undefined, emitter: Emitter): number {
  const steps = stagesIn(options, route !== undefined).flatMap((stage) =>
    stage.emit(options[stage.option] as never, emitter, route),
  )
  if (!steps.length) return 0
  emitter.uses.add('policies')
  return emitter.records.add(steps)
}

export const describeStages = (options: Options, isRoute: boolean): { stage: string; detail: string }[] =>
  stagesIn(options, isRoute).flatMap((stage) =>
    [stage.describe(options[stage.option] as never)]
      .flat()
      .map((detail) => ({ stage: stage.option, detail })),
  )
