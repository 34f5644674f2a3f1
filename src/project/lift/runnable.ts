import { isBuiltin } from 'node:module'
import { dirname } from 'node:path'
import { build } from 'esbuild'
import type { Source } from '../../config/source.ts'
import { buildOnlyName, isBuildOnlyModule } from './build-only.ts'
import type { Run } from './lift-table.ts'
import { CODE_LIBRARY } from './modules.ts'
import { deferredBy } from './syntax-tree.ts'

/** Something that the config needs and that a worker lacks. */
export interface BuildOnlyNeed {
  source: Source
  name: string
}

/** Globals that a worker may lack, or that would reach something else from there. */
const OF_THE_BUILD = /^(Buffer|global|setImmediate|fetch|Function)$/

/** Whether a package imports one of Node's modules or reads the environment. */
async function needsNode(specifier: string, resolveDir: string): Promise<boolean> {
  const bundled = await build({
    stdin: { contents: `export * as all from ${JSON.stringify(specifier)}`, resolveDir },
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['cloudflare:*'],
    minifyWhitespace: true,
    logLevel: 'silent',
  }).catch(() => undefined)
  return !bundled || /\bprocess\.env\b/.test(bundled.outputFiles[0].text)
}

/** The first thing that keeps a config from running in a worker. */
export async function buildOnlyNeedOf({ analysis, plan, recorder }: Run): Promise<BuildOnlyNeed | undefined> {
  const { modules, changes } = analysis
  for (const module of plan.running) {
    const isConfig = changes.buildsRoutes(module.program, module)
    for (const use of [...module.freeUses(module.program), ...module.dynamicImports]) {
      const owner = deferredBy(use.node)
      const statement = module.statementAt(use.node)
      const hasRun = owner ? recorder.entered.has(owner) : statement && plan.live.has(statement)
      const name = buildOnlyName(use, modules)
      // A handler's module may read the worker's own `process.env`.
      if (name && (isConfig || hasRun || use.binding)) return { source: module.sourceOf(use.node), name }
      const mayHaveRun = hasRun || (owner && use.name !== 'fetch' && plan.functions.has(owner))
      if (!use.binding && OF_THE_BUILD.test(use.name) && mayHaveRun)
        return { source: module.sourceOf(use.node), name: `\`${use.name}\`` }
    }
    for (const node of module.program.body) {
      if (node.type !== 'ImportDeclaration' || node.importKind === 'type') continue
      const { kind, specifier } = modules.locate({ importer: module, specifier: node.source.value })
      const bindings = node.specifiers.flatMap(({ local }) => module.bindingOf(local) ?? [])
      if (bindings.length && !bindings.some((each) => plan.live.has(each))) continue
      const isUnknown = kind === 'package' && !CODE_LIBRARY.test(specifier)
      if (
        isBuiltin(specifier) ||
        isBuildOnlyModule(specifier) ||
        (isUnknown && (await needsNode(specifier, dirname(module.file))))
      )
        return { source: module.sourceOf(node), name: `"${specifier}"` }
    }
  }
  return undefined
}
