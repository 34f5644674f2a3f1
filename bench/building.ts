import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PACKAGE_ROOT } from '../src/project/package-files.ts'
import { turnoutFiles } from './contestants.ts'
import { type Figures, figure, table } from './report.ts'
import { folderWith } from './support/bundle.ts'
import { COMPATIBILITY_DATE } from './support/minify.ts'
import { interleaved, median } from './support/rounds.ts'
import type { BenchTable } from './tables.ts'

interface BuildResult {
  /** By command. */
  seconds: Record<string, number>
  /** The peak resident memory of `turnout build`. */
  megabytes: number
}

const ROUNDS = 3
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

/** Times the commands on a table. The old table of the diff lacks every fifth route. */
async function measureBuild({ operations }: BenchTable): Promise<BuildResult> {
  const files = turnoutFiles(operations)
  const cwd = folderWith({
    ...files,
    'old.config.ts': turnoutFiles(operations.filter((_, index) => index % 5))['routes.config.ts'],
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
  return { seconds: await interleaved(Object.keys(COMMANDS), ROUNDS, time), megabytes: median(memory) }
}

export async function measureCommands(tables: BenchTable[]): Promise<Figures> {
  const builds: BuildResult[] = []
  for (const each of tables) builds.push(await measureBuild(each))
  const times = Object.keys(COMMANDS).map((command) => [
    `\`${command}\`, s`,
    ...builds.map(({ seconds }) => seconds[command].toFixed(2)),
  ])
  const memory = ['`turnout build`, peak MB', ...builds.map(({ megabytes }) => figure(megabytes))]
  return { text: table(['', ...tables.map(({ name }) => name)], [...times, memory]) }
}
