import { describeTarget, isFallback } from '../../features/targets/index.ts'
import { nameOf, type Report } from '../../model/diagnostics.ts'
import type { Route } from '../../model/table.ts'
import { Mistake } from '../../pattern/mistake.ts'

/** Refuses a fallback that would be an open way to a method that another route guards. */
export function checkFallbacks(routes: Route[], report: Report): void {
  const open = routes.filter((route) => isFallback(route) && !route.options.auth)
  if (!open.length) return
  const guarded = new Map(
    routes.filter((route) => route.options.auth).map((route) => [describeTarget(route.target), route]),
  )
  for (const route of open) {
    const other = guarded.get(describeTarget(route.target))
    if (!other) continue
    const message = `This fallback reaches ${describeTarget(route.target)} without the \`auth\` of ${nameOf(other)}.`
    const remedy = `Write fallbacks({ except: ['${route.options.defaults?.controller}'] }), or make the method protected.`
    report.error(route, new Mistake('unguarded', message, remedy), { related: [other] })
  }
}
