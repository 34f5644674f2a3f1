import type { RouteTable } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../build.ts'
import { splitReference } from '../references.ts'

/** Notes the modules that `preload` names, and all that import them. It needs what `checkExports` has linked. */
export function checkPreload(table: RouteTable, { references, report }: Build): void {
  const { preload } = table.settings
  if (typeof preload === 'boolean') return
  const { importers, preloaded } = references
  for (const text of [preload ?? []].flat()) {
    report.attempt(table, () => {
      const [name] = splitReference(text)
      const packages = [...importers.keys()].filter((each) => each === name || each.startsWith(`${name}/`))
      const named = packages.length
        ? packages
        : [references.resolve(text).file].filter((file) => importers.has(file))
      for (const each of named) preloaded.add(each)
      if (named.length) return
      const message = `\`preload\` names "${text}", which none of the table's code imports.`
      report.warn(table, new ConfigError('no-effect', message, 'Remove it, or correct the name.'))
    })
  }
  for (const module of preloaded) for (const importer of importers.get(module) ?? []) preloaded.add(importer)
}
