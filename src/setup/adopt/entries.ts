import { basename, dirname, resolve } from 'node:path'
import { ConfigError } from '../../pattern/config-error.ts'
import { withImports } from '../../project/follow-imports.ts'
import { portablePath } from '../../project/package-files.ts'
import { readText } from '../../project/read-text.ts'
import { isFile, withoutExtension } from '../../project/references.ts'
import { type Deployment, scriptedEntries } from '../deployments.ts'
import { type BuildSettings, servesGateway } from '../wrangler-file.ts'
import { applyEdits } from './edits.ts'

/** The modules whose default export an entry imports, as `adopt`'s does the app. */
async function wrappedApps(root: string, main: string): Promise<string[]> {
  if (!isFile(main)) return []
  const imported = [...readText(main, main).matchAll(/^import \w+ from ['"](\.[^'"]*)['"]/gm)].map(
    ([, path]) => withoutExtension(resolve(dirname(main), path)),
  )
  return (await withImports(root, [main])).filter((file) => imported.includes(withoutExtension(file)))
}

/** The entries that must give way to the gateway's: the old `main`, or the app behind a `main` that has the table. */
export async function replacedEntries(
  file: string,
  settings: BuildSettings,
  main: string,
): Promise<string[]> {
  const root = dirname(file)
  const replaced = servesGateway(main) ? await wrappedApps(root, main) : [main]
  const other = scriptedEntries(file, settings).find(
    (each) => !replaced.includes(each) && !servesGateway(each),
  )
  if (other)
    throw new ConfigError(
      'adopt',
      `A script in package.json gives wrangler ${portablePath(root, other)} for the Worker of ${basename(file)}, whose entry is ${portablePath(root, main)}. One table can mount only one.`,
      'Use one entry for both, or give the other Worker a wrangler config of its own, and run this again.',
    )
  return replaced
}

/** A script with `entry` in place of each replaced entry that its wrangler commands name. */
export function redirectScript(
  line: string,
  deployments: Deployment[],
  replaced: string[],
  entry: string,
): string {
  const edits = deployments.flatMap(({ cwd, entry: named }) =>
    named && replaced.includes(named.file) ? { ...named.word, text: portablePath(cwd, entry) } : [],
  )
  return applyEdits(line, edits)
}
