import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve, win32 } from 'node:path'
import type { Source } from '../config/source.ts'
import type { Subject } from '../model/diagnostics.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'
import type { CodePlace } from '../runtime/run-config.ts'
import { bundledFile } from './bundled-file.ts'
import { noteInput } from './inputs.ts'
import { Modules } from './lift/modules.ts'
import { portablePath } from './package-files.ts'

export const HANDLERS_FOLDER = 'src/handlers'
export const OUTPUT_FOLDER = '.turnout'
const MODULE_EXTENSIONS = ['.ts', '.tsx', '.mts', '.js', '.jsx', '.mjs']

export interface Export {
  /** An absolute path. */
  file: string
  name: string
}

/** The function that answers for some inline code, which in a list is the last: an export, or else an id within one build. */
export type FinalHandler = { reference: string } | { id: string }

/** A reason why lifted code might answer otherwise than the config does. With no `owner` or `global`, it always holds. */
export interface Hazard {
  source: Source
  /** A clause, such as "`roles` is changed as the config loads". */
  reason: string
  /** It holds only if the worker imports this file or package. */
  owner?: string
  /** It holds only if the worker's code has this text. */
  global?: string
  /** It holds only if the worker imports this file too. */
  also?: string
  /** It does not hold for code that imports this file or package, and so loads it first. */
  by?: string
  /** Whether it is about a copy of an object, which an import from `owner` might replace. */
  isCopy?: boolean
}

type Inline = Export & { site?: number; answers: FinalHandler }

export const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile()

export const withoutExtension = (file: string): string => file.replace(/\.[cm]?[jt]sx?$/, '')

/** The modules directly in a folder, in a fixed order. */
export function modulesIn(folder: string): string[] {
  noteInput(folder)
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return []
  return readdirSync(folder)
    .filter((name) => withoutExtension(name) !== name && !/\.(d|test|spec)\.\w+$/.test(name))
    .sort()
    .map((name) => join(folder, name))
}

/** The files that a path without its extension, or with JavaScript's, may refer to. */
export const moduleCandidates = (base: string): string[] => [
  ...(withoutExtension(base) === base ? [] : [base]),
  ...MODULE_EXTENSIONS.flatMap((extension) => [
    withoutExtension(base) + extension,
    join(base, `index${extension}`),
  ]),
]

export function splitReference(text: string): [module: string, name: string | undefined] {
  const hash = text.lastIndexOf('#')
  return hash < 0 ? [text, undefined] : [text.slice(0, hash), text.slice(hash + 1)]
}

/** Finds the files that references name, and remembers who named what so that the exports can be checked. */
export class References {
  readonly named: { text: string; subject: Subject }[] = []
  /** The text of the config's own files. */
  configFiles: Map<string, string> = new Map()
  /** The modules that hold the config's inline code, by their paths in the output folder. */
  lifted: Map<string, string> = new Map()
  /** Gives the possible hazards of the lifted code, once the project's files in the worker are known. */
  findHazards = (_files: string[]): Hazard[] => []
  /** The hazards that concern the worker. */
  hazards: Hazard[] = []
  /** Set if the worker runs the config. The lifted modules then serve only the types and the tools. */
  configRun?: { file: string; places: Map<string, Record<string, CodePlace>>; cause?: Hazard }
  /** For each file and package that the table's code reaches, the files that import it. */
  readonly importers = new Map<string, string[]>()
  /** The files to load at start-up. */
  readonly preloaded = new Set<string>()
  /** Whether any of the table's code may have a top-level `await`. */
  awaitsOnLoading = false
  /** Whether some target is a list of middleware and a handler. */
  hasHandlerList = false
  /** Each reference that replaces an import, after the place of its entry. */
  readonly imported = new Set<string>()
  #root: string
  #files = new Map<string, string>()
  #packages = new Map<string, string>()
  #inline = new Map<string, Inline & { fingerprint(): string }>()
  #inlineTexts = new Map<string, string>()
  #modules: Modules | undefined

  constructor(root: string) {
    this.#root = root
  }

  note(text: string, subject: Subject): void {
    this.named.push({ text, subject })
  }

  /** Makes `text`, which reads `file:line#name`, the reference to some lifted code. */
  addInline(text: string, found: Inline, fingerprint: () => string): void {
    this.#inline.set(text, { ...found, fingerprint })
    this.#inlineTexts.set(`${found.file}#${found.name}`, text)
  }

  isInline(text: string): boolean {
    return this.#inline.has(text)
  }

  finalHandlerOf(text: string): FinalHandler | undefined {
    return this.#inline.get(text)?.answers
  }

  /** For an inline handler, the number of the place where it is written. A loop makes many at one place. */
  siteOf(text: string): number | undefined {
    return this.#inline.get(text)?.site
  }

  /** How the generated worker imports a file. */
  importPath(file: string): string {
    return (
      this.#packages.get(file) ??
      portablePath(join(this.#root, OUTPUT_FOLDER), file).replace(/^(?!\.\.\/)/, './')
    )
  }

  /**
   * A key that is equal for two references, even in different builds, if they name the same export or the same inline
   * code.
   */
  identify(text: string): string {
    const inline = this.#inline.get(text)
    if (inline) return `inline code ${inline.fingerprint()}`
    const { file, name } = this.resolve(text)
    if (this.#packages.has(file) || !/\bexport\s*[{*]/.test(readFileSync(file, 'utf8')))
      return this.spell(file, name)
    this.#modules ??= new Modules(this.#root, join(this.#root, 'routes.config.ts'))
    const importer = this.#modules.open(file)
    const found = importer && this.#modules.follow({ importer, specifier: `./${basename(file)}`, name }, true)
    if (found?.kind === 'package')
      return found.name === 'default' ? found.specifier : `${found.specifier}#${found.name}`
    return found?.file ? this.spell(found.file, found.name) : this.spell(file, name)
  }

  /** The shortest reference to an export. */
  spell(file: string, name: string): string {
    const inline = this.#inlineTexts.get(`${file}#${name}`)
    if (inline) return inline
    const inHandlers = portablePath(join(this.#root, HANDLERS_FOLDER), file)
    const path = portablePath(this.#root, file)
    // Without its extension, the name might mean a sibling.
    const short = withoutExtension(inHandlers)
    const isShort =
      !inHandlers.startsWith('..') && (moduleCandidates(withoutExtension(file)).find(isFile) ?? file) === file
    const module = this.#packages.get(file) ?? (isShort ? short : path.replace(/^(?!\.\.\/)/, './'))
    return name === 'default' ? module : `${module}#${name}`
  }

  resolve(text: string): Export {
    const inline = this.#inline.get(text)
    if (inline) return { file: inline.file, name: inline.name }
    const [module, name = 'default'] = splitReference(text)
    if (!module || !name) {
      throw new ConfigError(
        'reference',
        `"${text}" is not a reference.`,
        "Write 'module#export', or 'module' for its default export.",
      )
    }
    const file = this.#files.get(module) ?? this.#find(module)
    this.#files.set(module, file)
    return { file, name }
  }

  #find(module: string): string {
    if (/^[a-z][a-z\d+.-]+:\/\//i.test(module)) {
      throw new ConfigError(
        'reference',
        `"${module}" is a URL, not a module.`,
        'Wrap it in redirect(), or name it in `upstreams` and use proxy().',
      )
    }
    const written = module.replaceAll('\\', '/')
    const isPath = /^\.\.?\//.test(written) || win32.isAbsolute(written)
    const base = resolve(this.#root, isPath ? '' : HANDLERS_FOLDER, written)
    const candidates = moduleCandidates(base)
    const found = candidates.find(isFile)
    if (found) return found
    const installed = isPath ? undefined : bundledFile(join(this.#root, 'package.json'), written)
    if (installed && portablePath(this.#root, installed).includes('node_modules/'))
      this.#packages.set(installed, written)
    if (installed) return installed
    const siblings = modulesIn(dirname(base)).map((file) => withoutExtension(basename(file)))
    const hint = siblings.length ? ` ${suggest(withoutExtension(basename(base)), siblings)}` : ''
    throw new ConfigError(
      'missing-module',
      `The module "${module}" does not exist: there is no ${portablePath(this.#root, candidates[0])}.`,
      `Create it, or correct the reference.${hint}`,
    )
  }
}
