import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { parseArgs } from 'node:util'

export interface CallingWrangler {
  /** `dev`, `deploy`, `versions upload` or `types`. */
  command: string
  /** The files that it was given with `--config`. */
  configs: string[]
  /** Its whole command line. Empty where that cannot be read. */
  args: string[]
}

// A shell and a package manager or two may lie between wrangler and this process.
const MAX_ANCESTORS = 8

function describeProcess(pid: number): { parent: number; words: string[] } {
  if (process.platform === 'linux') {
    const parent = Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1])
    return { parent, words: readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0') }
  }
  const line = execFileSync('ps', ['-ww', '-o', 'ppid=', '-o', 'args=', '-p', `${pid}`], { encoding: 'utf8' })
  const [parent, ...words] = line.trim().split(/\s+/)
  return { parent: Number(parent), words }
}

function wranglersArguments(): string[] {
  if (process.platform === 'win32') return []
  try {
    for (let pid = process.ppid, depth = 0; pid > 1 && depth < MAX_ANCESTORS; depth++) {
      const { parent, words } = describeProcess(pid)
      const script = words.findIndex((word) => word.endsWith('/wrangler-dist/cli.js'))
      if (script >= 0) return words.slice(script + 1)
      pid = parent
    }
  } catch {
    // A sandbox may hide other processes. The working folder then decides, as it does on Windows.
  }
  return []
}

function readConfigs(args: string[]): string[] {
  const { values } = parseArgs({
    args,
    options: { config: { type: 'string', short: 'c', multiple: true } },
    strict: false,
  })
  // A path that leads nowhere from here means that the build command has already moved to its own folder.
  return (values.config ?? [])
    .map((path) => String(path).replace(/^=/, ''))
    .filter((path) => existsSync(path))
    .map((path) => realpathSync(path))
}

let given: Omit<CallingWrangler, 'command'> | undefined

/**
 * The wrangler whose custom build this process is. It runs the build in the shell's folder and does not say
 * which config it has, so that is read from its command line.
 */
export function callingWrangler(): CallingWrangler | undefined {
  const command = process.env.WRANGLER_COMMAND
  if (!command) return undefined
  if (!given) {
    const args = wranglersArguments()
    given = { args, configs: readConfigs(args) }
  }
  return { command, ...given }
}
