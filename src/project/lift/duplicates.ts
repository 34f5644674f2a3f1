import type { Hazard } from '../references.ts'
import { holdsState } from './effects.ts'
import type { Run } from './lift-table.ts'
import type { Lifter } from './lifter.ts'
import type { Binding, Statement } from './module.ts'
import type { Modules } from './modules.ts'
import type { Slicer } from './slicer.ts'
import { isObject, isSame, snapshot } from './snapshot.ts'
import { isFunction } from './syntax-tree.ts'
import { Tracer } from './tracer.ts'

/** The file that a variable's value comes from. */
export const ownerOf = ({ imported, module }: Binding, modules: Modules): string =>
  (imported && modules.follow(imported).file) || module.file

/** Finds the objects of which the config has one and the worker would have two: a copy, and one that other code makes. */
export function duplicates(run: Run, lifter: Lifter, slicer: Slicer, lifted: Set<Statement>): Hazard[] {
  const { analysis, plan, recorder } = run
  const { modules } = analysis
  const hazards: Hazard[] = []
  const about = ({ module, identifier, name }: Binding): Hazard => ({
    source: module.sourceOf(identifier),
    reason: `inline code would get a copy of what \`${name}\` holds`,
  })
  const isRemade = (value: unknown): boolean => {
    if (!isObject(value) || !lifter.remade.has(value)) return false
    const site = lifter.remade.get(value)?.site
    // Two copies of a function that captures nothing share all their state.
    return !site || !isFunction(site.node) || site.captures.length > 0
  }
  const insideOf = (value: unknown): unknown[] => snapshot(value, recorder.hiddenIn)

  for (const [binding, value] of lifter.remade.size ? recorder.variables() : []) {
    const owner = ownerOf(binding, modules)
    const isCopied = binding.statement && lifted.has(binding.statement)
    if ((!isCopied && slicer.isConfig(modules.open(owner))) || !insideOf(value).some(isRemade)) continue
    hazards.push(isCopied ? about(binding) : { ...about(binding), owner, isCopy: true })
  }
  for (const [value, origin] of lifter.remade) {
    if (!origin || recorder.standIns.has(value)) continue
    const source = origin.site.module.sourceOf(origin.site.node)
    if (origin.before ? !isSame(origin.before.withClosures, insideOf(value)) : Object.keys(value).length)
      hazards.push({ source, reason: 'the config changes a value after making it' })
    if (!origin.before) continue
    // The worker repeats this call, and so makes again all that the call was not given.
    const given = new Set([value, ...origin.read().flatMap(insideOf)])
    if (insideOf(value).some((each) => !given.has(each) && isRemade(each)))
      hazards.push({ source, reason: 'inline code would get a copy of what a call makes' })
  }
  const tracer = new Tracer(modules, plan, recorder.entered)
  for (const binding of lifter.copied)
    if (tracer.packageOf(binding)) hazards.push({ ...about(binding), owner: tracer.packageOf(binding) })
  for (const { bindings, module } of lifted) {
    const binding = bindings.find((each) => holdsState(each, analysis))
    if (binding) hazards.push({ ...about(binding), owner: module.file, isCopy: !slicer.isConfig(module) })
  }
  return hazards
}
