import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { FEATURE_COMMANDS } from '../features/commands.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'
import { PACKAGE_ROOT } from '../project/package-files.ts'
import { adopt } from './adopt.ts'
import { build } from './build.ts'
import { check } from './check.ts'
import { type Command, EXIT, type Flags, UsageError } from './command.ts'
import { diff } from './diff.ts'
import { explain } from './explain.ts'
import { init } from './init.ts'
import { openapi } from './openapi.ts'
import { formatColumns } from './print.ts'
import { showProgress } from './progress.ts'
import { routes } from './routes.ts'

const COMMANDS = new Map<string, Command>(
  Object.entries({ init, adopt, build, check, routes, explain, diff, openapi, ...FEATURE_COMMANDS }),
)

function usageOf(name: string, { usage, flags }: Command): string {
  const options = Object.entries(flags).map(
    ([flag, { type }]) =>
      `[--${flag}${type === 'string' ? ` ${flag === 'config' ? 'FILE' : flag.toUpperCase()}` : ''}]`,
  )
  return ['turnout', name, usage, ...options].filter(Boolean).join(' ')
}

/** A command with many flags lists them in its own help. */
const overviewOf = (name: string, command: Command): string =>
  Object.keys(command.flags).length > 6 ? `turnout ${name} ${command.usage} [FLAGS]` : usageOf(name, command)

const help = (): string =>
  `Turnout compiles routes.config.ts into a Cloudflare Worker.\n\n${formatColumns(
    [...COMMANDS].map(([name, command]) => [`  ${overviewOf(name, command)}`, command.summary]),
  )}\n\nExit codes: 0, 1 for findings, 2 for a wrong call.`

async function run([name, ...args]: string[]): Promise<number> {
  if (name === undefined) throw new UsageError(help())
  if (['help', '--help', '-h'].includes(name)) {
    console.log(help())
    return EXIT.ok
  }
  if (['--version', '-v'].includes(name)) {
    console.log(JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version)
    return EXIT.ok
  }
  const command = COMMANDS.get(name)
  if (!command) throw new UsageError(`There is no command "${name}". ${suggest(name, [...COMMANDS.keys()])}`)
  const usage = `Usage: ${usageOf(name, command)}`
  let parsed: { positionals: string[]; values: unknown }
  try {
    parsed = parseArgs({
      args,
      options: { ...command.flags, help: { type: 'boolean', short: 'h' } },
      allowPositionals: true,
    })
  } catch (error) {
    throw new UsageError(`${(error as Error).message.split('. ')[0]}.\n${usage}`)
  }
  const flags = parsed.values as Flags
  if (flags.help) {
    console.log(`${command.summary}.\n${usage}`)
    return EXIT.ok
  }
  const [min, max] = command.arguments
  if (parsed.positionals.length < min || parsed.positionals.length > max) throw new UsageError(usage)
  return command.run(parsed.positionals, flags)
}

/** Runs the `turnout` command and returns its exit code. */
export async function main(argv: string[]): Promise<number> {
  // A reader such as `head` may stop early.
  process.stdout.on('error', () => {})
  showProgress()
  try {
    return await run(argv)
  } catch (error) {
    if (error instanceof ConfigError) {
      console.error(`${error.message} ${error.remedy}`)
      return EXIT.findings
    }
    const isSystemError = typeof (error as NodeJS.ErrnoException).syscall === 'string'
    if (!(error instanceof UsageError || isSystemError)) throw error
    console.error((error as Error).message)
    return isSystemError ? EXIT.findings : EXIT.usageError
  }
}
