import { Report } from '../model/diagnostics.ts'
import { SYNTAXES } from '../pattern/syntaxes/index.ts'
import type { Syntax } from '../pattern/syntaxes/syntax.ts'
import { Bindings } from './bindings.ts'
import { References } from './references.ts'
import { type SourceModule, sourceModules } from './source-module.ts'

/** What the phases of one build share. */
export interface Build {
  /** The config's folder. */
  root: string
  report: Report
  references: References
  bindings: Bindings
  /** By name or reference. Undefined for one that failed to load. */
  syntaxes: Map<string, Syntax | undefined>
  openSource(file: string): SourceModule
}

export function startBuild(root: string): Build {
  const report = new Report()
  const build: Build = {
    root,
    report,
    references: new References(root),
    bindings: new Bindings({ root, report }),
    syntaxes: new Map(SYNTAXES),
    openSource: sourceModules(root, () => build.references.lifted),
  }
  return build
}
