import { dirname, resolve } from 'node:path'
import type { Emitter } from '../../feature-kit/emitter.ts'
import type { Subject } from '../../model/diagnostics.ts'
import type { RouteTable } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { portablePath } from '../../project/package-files.ts'
import { readText } from '../../project/read-text.ts'
import { isFile } from '../../project/references.ts'
import { entriesAt, entryToAdd } from '../../project/wrangler-bindings.ts'
import type { Environment } from '../../project/wrangler-config.ts'
import { QUOTA_BINDING } from './worker.ts'

const CLASS = 'TurnoutQuota'

/**
 * Wrangler refuses a worker that lacks a class it once declared, so the class is still exported after the last quota is
 * removed.
 */
export function exportQuotaObject(table: RouteTable, { bindings }: Build, emitter: Emitter): void {
  const isNeeded =
    [table, ...table.routes].some(({ options }) => options.quota) ||
    (bindings.config?.environments ?? []).some(({ durableClasses }) => durableClasses.has(CLASS))
  if (isNeeded) emitter.exportFromWorker(CLASS, 'features/quota/counter')
}

function undeclared(environment: Environment, file: string): ConfigError | undefined {
  const migrations = entriesAt({ migrations: environment.inherited('migrations') }, 'migrations')
  if (environment.durableClasses.has(CLASS)) {
    if (!migrations.some((step) => [step.new_classes].flat().includes(CLASS))) return undefined
    const message = `${file} lists ${CLASS} under new_classes, and a quota needs SQLite storage.`
    return new ConfigError('binding', message, 'List it under new_sqlite_classes.')
  }
  // Wrangler takes `exports` or `migrations`, never both.
  const declared = file.endsWith('.toml')
    ? `Add an [exports.${CLASS}] table with type = "durable-object" and storage = "sqlite".`
    : `Add "${CLASS}": { "type": "durable-object", "storage": "sqlite" } under "exports".`
  const remedy = environment.inherited('exports')
    ? declared
    : entryToAdd(file, 'migrations', { tag: 'turnout-quota', new_sqlite_classes: [CLASS] })
  return new ConfigError('binding', `${file} does not declare the Durable Object class ${CLASS}.`, remedy)
}

function unexported(environment: Environment, file: string, root: string): ConfigError | undefined {
  const path = resolve(root, dirname(file), `${environment.inherited('main') ?? ''}`)
  const worker = resolve(root, '.turnout/worker.js')
  if (path === worker || !isFile(path)) return undefined
  const main = portablePath(root, path)
  // What `export *` brings is for wrangler to find, since the worker may not have been built yet.
  if (/\bTurnoutQuota\b|\bexport\s*\*\s*from/.test(readText(path, main))) return undefined
  const from = portablePath(dirname(path), worker).replace(/^(?!\.\.?\/)/, './')
  return new ConfigError(
    'binding',
    `${main} does not export ${CLASS}.`,
    `Add: export { ${CLASS} } from '${from}'`,
  )
}

const checked = new WeakSet<RouteTable>()

/** Reports, all at once, what the wrangler config and its `main` lack for quotas. */
export function checkQuotaObject(
  table: RouteTable,
  subject: Subject,
  { bindings, report, root }: Build,
): void {
  if (checked.has(table)) return
  checked.add(table)
  const entries = bindings.require('durableObject', QUOTA_BINDING, subject, { class_name: CLASS })
  const { file = '', environments = [] } = bindings.config ?? {}
  for (const environment of environments) {
    const entry = environment.bindings.durableObject.get(QUOTA_BINDING)
    // The class may be another worker's, or a subclass under another name.
    if (entry ? entry.script_name || entry.class_name !== CLASS : entries.length) continue
    for (const configError of [undeclared(environment, file), unexported(environment, file, root)])
      if (configError) report.error(subject, configError)
  }
}
