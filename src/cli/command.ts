import type { ParseArgsConfig } from 'node:util'

export const EXIT = { ok: 0, findings: 1, usageError: 2 } as const

export interface Flags {
  json?: boolean
  config?: string
  [name: string]: string | string[] | boolean | undefined
}

export interface Command {
  /** What follows the command's name in its usage line. */
  usage: string
  summary: string
  /** The least and most positional arguments. */
  arguments: [min: number, max: number]
  flags: NonNullable<ParseArgsConfig['options']>
  run(positionals: string[], flags: Flags): Promise<number>
}

export const REPORT_FLAGS: Command['flags'] = {
  json: { type: 'boolean' },
  config: { type: 'string', short: 'c' },
}

/** The command was called wrongly, as opposed to having findings. */
export class UsageError extends Error {}
