import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PACKAGE_ROOT } from '../src/project/package-files.ts'
import { turnoutFiles } from './contestants.ts'
import { folderWith } from './support/bundle.ts'
import { COMPATIBILITY_DATE } from './support/minify.ts'
import { interleaved, median } from './support/rounds.ts'
import type { BenchTable } from './tables.ts'

export interface BuildResult {
  name: string
  /** By command. */
  seconds: Record<string, number>
  /** The peak resident memory of `turnout build`. */
  megabytes: number
}

const ROUNDS = 5
const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.log("rss",process.resourceUsage().maxRSS))'
const TURNOUT = join(PACKAGE_ROOT, 'bin/turnout.js')
const COMMANDS: Record<string, string[]> = {
  'turnout build': ['--import', REPORT_MEMORY, TURNOUT, 'build'],
  // The project has no custom build, so this is wrangler's own work alone.
  'wrangler deploy --dry-run': [
    join(PACKAGE_ROOT, 'node_modules/wrangler/bin/wrangler.js'),
    'deploy',
    '--dry-run',
  ],
  tsc: [join(PACKAGE_ROOT, 'node_modules/.bin/tsc')],
  'turnout check': [TURNOUT, 'check'],
  'turnout diff': [TURNOUT, 'diff', 'old.config.ts'],
}

/** Times the commands on a table whose routes all have names. The old table of the diff lacks every fifth. */
export async function measureBuild({ name, operations }: BenchTable): Promise<BuildResult> {
  const files = turnoutFiles(operations, true)
  const cwd = folderWith({
    ...files,
    'old.config.ts': files['routes.config.ts'].replace(/^.*'op\d*[05]'.*\n/gm, ''),
    'src/worker.ts': readFileSync(join(PACKAGE_ROOT, 'templates/src/worker.ts'), 'utf8'),
    'tsconfig.json': readFileSync(join(PACKAGE_ROOT, 'templates/tsconfig.json'), 'utf8'),
    'wrangler.toml': `name = "bench"\nmain = "src/worker.ts"\nminify = true\ncompatibility_date = "${COMPATIBILITY_DATE}"`,
  })
  const memory: number[] = []
  function time(command: string): number {
    const start = performance.now()
    const env = { ...process.env, WRANGLER_SEND_METRICS: 'false', WRANGLER_HIDE_BANNER: 'true' }
    const { status, stdout, stderr } = spawnSync(process.execPath, COMMANDS[command], {
      cwd,
      env,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    })
    const elapsed = performance.now() - start
    if (status !== 0 && !stdout.includes('breaking change'))
      throw new Error(`${command} failed: ${stdout.slice(-2000)}${stderr}`)
    if (command === 'turnout build') memory.push((Number(/^rss (\d+)/m.exec(stdout)?.[1]) * 1024) / 1e6)
    return elapsed / 1000
  }
  time('turnout build')
  return { name, seconds: await interleaved(Object.keys(COMMANDS), ROUNDS, time), megabytes: median(memory) }
}
