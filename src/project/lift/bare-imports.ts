import { buildOnlyName, isBuildOnlyModule } from './build-only.ts'
import type { Module } from './module.ts'
import type { ImportSource, Modules } from './modules.ts'
import { deferredBy } from './syntax-tree.ts'

/** The modules that one loads as it starts. */
export function loadedBy(module: Module, modules: Modules, keep: 'all' | 'bare'): ImportSource[] {
  return module.program.body.flatMap((node) => {
    if (!('source' in node) || !node.source) return []
    const { importKind, exportKind } = node as { importKind?: string; exportKind?: string }
    const isBare = node.type === 'ImportDeclaration' && !node.specifiers.length
    if ((importKind ?? exportKind) === 'type' || (keep === 'bare' && !isBare)) return []
    return modules.locate({ importer: module, specifier: node.source.value })
  })
}

function needsBuild(start: ImportSource, modules: Modules, configs: Module[]): boolean {
  const reached = new Set([start])
  for (const place of reached) {
    if (isBuildOnlyModule(place.specifier)) return true
    const module = place.kind === 'project' && modules.moduleAt(place)
    if (!module) continue
    if (configs.includes(module)) return true
    if (module.freeUses(module.program).some((use) => !deferredBy(use.node) && buildOnlyName(use, modules)))
      return true
    for (const next of loadedBy(module, modules, 'all')) reached.add(next)
  }
  return false
}

/** The config's imports that have no names, such as `import './polyfill'`, which lifted code loads before it runs. */
export function bareImportsOf(configs: Module[], modules: Modules): ImportSource[] {
  const all = [...new Set(configs.flatMap((module) => loadedBy(module, modules, 'bare')))]
  return all.filter((place) => place.kind !== 'turnout' && !needsBuild(place, modules, configs))
}
