import type { Linker, Policy } from '../../runtime/linker.ts'
import { type RequestCheck, settle, type ValidationResults } from './worker.ts'

const countIssues = (outcomes: ValidationResults): number =>
  Object.values(outcomes).reduce((sum, { issues }) => sum + (issues?.length ?? 0), 0)

/** Operations that share a route. A request must fit one of them as a whole. Each loads when it is first tried. */
export const validateEither =
  (checks: number[], linker: Linker): Policy =>
  async (c, next, hop) => {
    const refusals: ValidationResults[] = []
    let unreadable: unknown
    for (const offset of checks) {
      const check = await linker.instance<RequestCheck>(offset)
      const outcomes = await check(c, hop, true).catch((error) => {
        // Another operation may take a body that this one cannot parse, but not one that was cut off.
        if (error?.status !== 400 && error?.status !== 415) throw error
        unreadable ??= error
      })
      if (outcomes && !countIssues(outcomes)) {
        settle(outcomes, c, hop)
        return void (await next())
      }
      if (outcomes) refusals.push(outcomes)
    }
    // The answer is that of the nearest operation: one whose parameters fit, if there is any.
    const [nearest] = refusals.sort((a, b) => +!a.body - +!b.body || countIssues(a) - countIssues(b))
    if (unreadable && !nearest?.body) throw unreadable
    settle(nearest, c, hop)
  }
