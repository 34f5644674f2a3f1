import { dirname, resolve } from 'node:path'
import { type ParseError, parse as parseJsonc, printParseErrorCode } from 'jsonc-parser'
import { parse as parseToml, type TomlError } from 'smol-toml'
import { memberAt } from '../http/dotted-name.ts'
import { isRecord } from '../model/option-schemas.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { findWranglerFile } from './locate.ts'
import { portablePath } from './package-files.ts'
import { lineAt, readText } from './read-text.ts'
import { type BindingsByKind, entriesAt, readBindings } from './wrangler-bindings.ts'

export interface Assets {
  /** An absolute path. Undefined where a tool such as Vite supplies it. */
  directory?: string
  /** Empty, or with a leading slash and no trailing one. */
  basePath: string
  /** Whether `/a` also serves `a.html` and `a/index.html`. */
  handlesHtml: boolean
  runWorkerFirst: boolean | string[]
}

/** The top level of a wrangler config, or one `env`, with what it inherits. */
export interface Environment {
  /** Undefined for the top level. */
  name?: string
  variables: Record<string, unknown>
  bindings: BindingsByKind
  assets?: Assets
  /** Whether wrangler's own cache is in front of the default export. */
  isCached: boolean
  /** The Durable Object classes that `migrations` or `exports` declare. */
  durableClasses: Set<string>
  /** Any other setting that environments inherit, by a dotted path such as `observability.traces`. */
  inherited(path: string): unknown
}

export interface WranglerConfig {
  /** As findings show it: relative to the table's folder. */
  file: string
  /** The top level comes first. */
  environments: Environment[]
}

/** How findings name an environment. */
export const describeEnvironment = (file: string, { name }: Environment): string =>
  name ? `the environment "${name}" of ${file}` : file

const JSON_FAULTS: Record<ReturnType<typeof printParseErrorCode>, string> = {
  InvalidSymbol: 'this is not JSON, whose names and strings need double quotes',
  InvalidNumberFormat: 'a number is malformed',
  PropertyNameExpected: 'a name in double quotes is missing',
  ValueExpected: 'a value is missing',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'there is text after the end of the config',
  InvalidCommentToken: 'a comment is not allowed here',
  UnexpectedEndOfComment: 'a comment is never closed',
  UnexpectedEndOfString: 'a string is never closed',
  UnexpectedEndOfNumber: 'a number is cut short',
  InvalidUnicode: 'a \\u escape needs four hexadecimal digits',
  InvalidEscapeCharacter: 'a string has an unknown escape, so write a backslash as \\\\',
  InvalidCharacter: 'a string holds a tab or another control character',
  '<unknown ParseErrorCode>': 'this is not JSON',
}

export function parseWranglerText(file: string, text: string): unknown {
  const broken = (line: number, why: string): ConfigError =>
    new ConfigError(
      'wrangler',
      `${file}:${line} cannot be read: ${why}.`,
      'Correct it, so that the routes can be checked against it.',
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
  if (!errors.length) return value
  const [{ error, offset }] = errors
  throw broken(lineAt(text, offset), JSON_FAULTS[printParseErrorCode(error)])
}

function readAssets(assets: unknown, folder: string): Assets | undefined {
  if (!isRecord(assets)) return undefined
  const { directory, base_path = '', html_handling, run_worker_first } = assets
  return {
    directory: typeof directory === 'string' ? resolve(folder, directory) : undefined,
    basePath: `/${base_path}`.replace(/^\/+/, '/').replace(/\/$/, ''),
    handlesHtml: html_handling !== 'none',
    runWorkerFirst: Array.isArray(run_worker_first)
      ? run_worker_first.map(String)
      : run_worker_first === true,
  }
}

function durableClasses(migrations: unknown, exports: unknown): Set<string> {
  const classes = new Set<string>()
  for (const step of entriesAt({ migrations }, 'migrations')) {
    for (const name of [step.new_classes ?? [], step.new_sqlite_classes ?? []].flat())
      classes.add(String(name))
    for (const { from } of entriesAt(step, 'renamed_classes')) classes.delete(String(from))
    for (const key of ['renamed_classes', 'transferred_classes'])
      for (const { to } of entriesAt(step, key)) classes.add(String(to))
    for (const name of [step.deleted_classes ?? []].flat()) classes.delete(String(name))
  }
  for (const [name, declared] of Object.entries(exports ?? {}))
    if (memberAt(declared, 'storage')) classes.add(name)
  return classes
}

function readEnvironment(own: unknown, top: unknown, folder: string, name?: string): Environment {
  // An environment's own key replaces the top level's whole.
  const inherited = (path: string): unknown => memberAt({ ...(top as object), ...(own as object) }, path)
  const cache = inherited('exports.default.cache') ?? inherited('cache')
  return {
    name,
    inherited,
    variables: { ...(memberAt(own, 'vars') as object) },
    bindings: readBindings(own, inherited('assets')),
    assets: readAssets(inherited('assets'), folder),
    isCached: memberAt(cache, 'enabled') === true,
    durableClasses: durableClasses(inherited('migrations'), inherited('exports')),
  }
}

/** The wrangler config of the table in `root`, if it has one. Throws a ConfigError if it is broken. */
export function readWranglerConfig(root: string): WranglerConfig | undefined {
  const path = findWranglerFile(root)
  if (!path) return undefined
  const file = portablePath(root, path)
  const top = parseWranglerText(file, readText(path, file))
  const named = Object.entries(memberAt(top, 'env') ?? {}).map(([name, own]) =>
    readEnvironment(own, top, dirname(path), name),
  )
  return { file, environments: [readEnvironment(top, top, dirname(path)), ...named] }
}
