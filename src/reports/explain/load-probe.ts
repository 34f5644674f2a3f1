import { existsSync } from 'node:fs'
import { runInThisContext } from 'node:vm'
import type { Compiled } from '../../compiler/compile.ts'
import { bundleRuntime } from '../../compiler/emit/bundle.ts'
import { packTable } from '../../compiler/pack/table.ts'
import { ownModule } from '../../project/package-files.ts'
import type { createProbe, Probe } from './probe.ts'

/** The worker's own matcher and dispatcher over this table, with each leaf marked by its route. */
export async function loadProbe({ table, ranking, build }: Compiled): Promise<Probe> {
  const packed = packTable(table, ranking, build, { marksRoutes: true })
  const uses = new Set(packed.contents.uses).add('variables')
  uses.add('policies')
  uses.delete('onError')
  const factories = packed.contents.factories.all.map((each) => each.split('#'))
  // A feature keeps its stand-ins in probe.ts, beside its worker.ts.
  const probeOf = (module: string): string => module.replace(/worker$/, 'probe')
  const modules = [...new Set(factories.map(([module]) => probeOf(module)))].filter(
    (module) => module.endsWith('probe') && existsSync(ownModule(module)),
  )
  const code = await bundleRuntime({
    source: `export * from './reports/explain/probe'
      ${modules.map((module, index) => `export * as module${index} from './${module}'`).join('\n')}`,
    uses,
    options: { format: 'iife', globalName: 'probe' },
  })
  const bundled = runInThisContext(`(() => { ${code}; return probe })()`)
  // Converters are the project's code, so values are shown unconverted.
  return (bundled.createProbe as typeof createProbe)(
    {
      ...packed.table,
      converters: packed.contents.converters.all.map(() => String),
    },
    packed.app,
    factories.map(([module, name]) => [name, bundled[`module${modules.indexOf(probeOf(module))}`]?.[name]]),
  )
}
