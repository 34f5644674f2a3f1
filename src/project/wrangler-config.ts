import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { type ParseError, parse as parseJsonc, printParseErrorCode } from 'jsonc-parser'
import { parse as parseToml, type TomlError } from 'smol-toml'
import { isRecord } from '../model/option-schemas.ts'
import { Mistake } from '../pattern/mistake.ts'
import { lineAt, readText } from './read-text.ts'

export type BindingKind = 'service' | 'rateLimit'

export interface Environment {
  /** Undefined for the top level. */
  name?: string
  variables: Record<string, unknown>
  service: Map<string, unknown>
  /** Each binding's period. */
  rateLimit: Map<string, number | undefined>
}

export interface WranglerConfig {
  file: string
  environments: Environment[]
}

// In the order that wrangler looks.
const NAMES = ['wrangler.json', 'wrangler.jsonc', 'wrangler.toml']

function parse(file: string, text: string): unknown {
  const broken = (line: number, why: string): Mistake =>
    new Mistake(
      'wrangler',
      `${file}:${line} cannot be read: ${why}.`,
      'Correct it, so that its bindings can be checked.',
    )
  if (file.endsWith('.toml')) {
    try {
      return parseToml(text)
    } catch (error) {
      throw broken((error as TomlError).line, (error as Error).message.split('\n')[0])
    }
  }
  const errors: ParseError[] = []
  const value = parseJsonc(text, errors, { allowTrailingComma: true })
  if (errors.length) throw broken(lineAt(text, errors[0].offset), printParseErrorCode(errors[0].error))
  return value
}

const field = (holder: unknown, key: string): unknown => (isRecord(holder) ? holder[key] : undefined)
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : [])

function readEnvironment(section: unknown, name?: string): Environment {
  const older = listOf(field(field(section, 'unsafe'), 'bindings')).filter(
    (each) => field(each, 'type') === 'ratelimit',
  )
  const limits = [...listOf(field(section, 'ratelimits')), ...older]
  return {
    name,
    variables: { ...(field(section, 'vars') as object) },
    service: new Map(
      listOf(field(section, 'services')).map((each) => [String(field(each, 'binding')), each]),
    ),
    rateLimit: new Map(
      limits.map((each) => [
        String(field(each, 'name')),
        Number(field(field(each, 'simple'), 'period')) || undefined,
      ]),
    ),
  }
}

/** The bindings of the project's wrangler config. An environment inherits none of them. */
export function readWranglerConfig(root: string): WranglerConfig | undefined {
  const file = NAMES.find((name) => existsSync(join(root, name)))
  if (!file) return undefined
  const config = parse(file, readText(join(root, file), file))
  const named = Object.entries(field(config, 'env') ?? {}).map(([name, section]) =>
    readEnvironment(section, name),
  )
  return { file, environments: [readEnvironment(config), ...named] }
}
