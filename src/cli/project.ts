import { resolve } from 'node:path'
import { type Compilation, type Compiled, compile } from '../compiler/compile.ts'
import { isFile } from '../project/references.ts'
import { type Flags, WrongCall } from './command.ts'
import { formatDiagnostics, printJson } from './print.ts'

export const CONFIG_NAME = 'routes.config.ts'

export function configFile({ config }: Flags): string {
  const file = resolve(config?.replaceAll('\\', '/') ?? CONFIG_NAME)
  if (isFile(file)) return file
  throw new WrongCall(
    config
      ? `There is no file ${config}.`
      : `There is no ${CONFIG_NAME} in this folder. Run \`turnout init\`, or give --config.`,
  )
}

export function printFindings({ diagnostics, compiled }: Compilation, flags: Flags): void {
  if (flags.json)
    printJson({ ok: compiled !== undefined, routes: compiled?.table.routes.length, diagnostics })
  else if (diagnostics.length) console.error(formatDiagnostics(diagnostics))
}

/** The compiled table for a command that reads it. Undefined after printing why there is none. */
export async function compileOrReport(flags: Flags, file = configFile(flags)): Promise<Compiled | undefined> {
  const compilation = await compile(file)
  if (!compilation.compiled) printFindings(compilation, flags)
  return compilation.compiled
}
