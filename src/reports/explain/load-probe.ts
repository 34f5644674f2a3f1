import { runInThisContext } from 'node:vm'
import type { Compiled } from '../../compiler/compile.ts'
import { bundleRuntime } from '../../compiler/emit/bundle.ts'
import { packTable } from '../../compiler/pack/table.ts'
import type { createProbe } from './probe.ts'

export type Probe = ReturnType<typeof createProbe>

/** The worker's own matcher and dispatcher over this table, with each leaf marked by its route. */
export async function loadProbe({ table, ranking, build }: Compiled): Promise<Probe> {
  const packed = packTable(table, ranking, build, { marksRoutes: true })
  const uses = new Set(packed.contents.uses).add('variables')
  uses.delete('policies')
  uses.delete('onError')
  const code = await bundleRuntime({
    source: "export * from './reports/explain/probe'",
    uses,
    options: { format: 'iife', globalName: 'probe' },
  })
  const create: typeof createProbe = runInThisContext(`(() => { ${code}; return probe.createProbe })()`)
  // Converters are the project's code, so values are shown as they stand before them.
  return create(
    {
      ...packed.table,
      converters: packed.contents.converters.all.map(() => String),
    },
    packed.app,
    packed.contents.factories.all.map((each) => each.split('#')[1]),
  )
}
