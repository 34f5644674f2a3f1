// Cloudflare's Vite plugin leaves a wrangler config beside its output, and `wrangler deploy` uploads that output however
// old it is. Wrangler does run that config's custom build, so one is added that compares the table's inputs.
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { type Diagnostic, Report } from '../model/diagnostics.ts'
import { underStrict } from '../model/strict.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { ownModule, portablePath } from '../project/package-files.ts'

const RECORD_NAME = 'turnout-inputs.json'

/** What a build was made from. The paths start at the record's folder. */
export interface InputRecord {
  config: string
  strict?: boolean | string
  hashes: Record<string, string | undefined>
}

function hashOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false })
  const content = stats?.isDirectory() ? readdirSync(path).sort().join('/') : stats && readFileSync(path)
  return content === undefined ? undefined : createHash('sha256').update(content).digest('hex')
}

/** A JavaScript string that means the same inside double quotes in any shell. */
const literal = (text: string): string =>
  `'${text.replace(/[^\w ./:@-]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}'`

/** Records the inputs beside the wrangler config in `folder`, and makes wrangler compare them before it uploads. */
export function recordBuild(
  folder: string,
  config: string,
  inputs: string[],
  strict: InputRecord['strict'],
): void {
  const wranglerFile = join(folder, 'wrangler.json')
  if (!existsSync(wranglerFile)) return
  const hashes = Object.fromEntries(inputs.map((path) => [portablePath(folder, path), hashOf(path)]))
  const record = join(folder, RECORD_NAME)
  writeFileSync(record, JSON.stringify({ config: portablePath(folder, config), strict, hashes }))

  const script = ownModule('cli/stale-build')
  // The output may be deployed from a machine that has neither the sources nor Turnout.
  const needed = [script, record, config].map(literal)
  const command = `node -e "if ([${needed}].every(fs.existsSync)) import(${literal(pathToFileURL(script).href)}).then((m) => m.report(${literal(record)}))"`
  const settings = JSON.parse(readFileSync(wranglerFile, 'utf8'))
  const own = settings.build?.command
  settings.build = own ? { ...settings.build, command: `${command} && ${own}` } : { command, watch_dir: '.' }
  writeFileSync(wranglerFile, JSON.stringify(settings))
}

/** The finding for a build whose inputs have changed since it was recorded, if they have. */
export function findStaleBuild(record: string): Diagnostic[] {
  const folder = dirname(record)
  const { config, strict, hashes }: InputRecord = JSON.parse(readFileSync(record, 'utf8'))
  const root = dirname(resolve(folder, config))
  const [first, ...others] = Object.keys(hashes).filter(
    (path) => hashOf(resolve(folder, path)) !== hashes[path],
  )
  if (!first) return []
  const file = portablePath(root, resolve(folder, first))
  const report = new Report()
  report.warn(
    { source: { file, line: 1 } },
    new ConfigError(
      'stale-build',
      `${file}${others.length ? ` and ${others.length} more have` : ' has'} changed since \`vite build\`, so ${portablePath(root, folder)} holds an old gateway.`,
      'Run `vite build` before `wrangler deploy`.',
    ),
  )
  return report.diagnostics.map((each) => underStrict(each, strict))
}
