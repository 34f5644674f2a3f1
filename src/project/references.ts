import { existsSync, readdirSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve, win32 } from 'node:path'
import type { Subject } from '../model/diagnostics.ts'
import { Mistake, suggest } from '../pattern/mistake.ts'
import { noteInput } from './inputs.ts'
import { portablePath } from './package-files.ts'

export const HANDLERS_FOLDER = 'src/handlers'
const MODULE_EXTENSIONS = ['.ts', '.tsx', '.mts', '.js', '.jsx', '.mjs']

export interface Export {
  /** An absolute path. */
  file: string
  name: string
}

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

/** The files that a path without its extension, or with JavaScript's, may stand for. */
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
  /** The config's own files, to find where a function that it holds was defined. */
  configFiles: Map<string, string> = new Map()
  #root: string
  #files = new Map<string, string>()

  constructor(root: string) {
    this.#root = root
  }

  note(text: string, subject: Subject): void {
    this.named.push({ text, subject })
  }

  /** The shortest reference to an export. */
  spell(file: string, name: string): string {
    const inHandlers = portablePath(join(this.#root, HANDLERS_FOLDER), file)
    const path = portablePath(this.#root, file)
    const module = inHandlers.startsWith('..')
      ? path.replace(/^(?!\.\.\/)/, './')
      : withoutExtension(inHandlers)
    return name === 'default' ? module : `${module}#${name}`
  }

  resolve(text: string): Export {
    const [module, name = 'default'] = splitReference(text)
    if (!module || !name) {
      throw new Mistake(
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
      throw new Mistake(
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
    const siblings = modulesIn(dirname(base)).map((file) => withoutExtension(basename(file)))
    const hint = siblings.length ? ` ${suggest(withoutExtension(basename(base)), siblings)}` : ''
    throw new Mistake(
      'missing-module',
      `The module "${module}" does not exist: there is no ${portablePath(this.#root, candidates[0])}.`,
      `Create it, or correct the reference.${hint}`,
    )
  }
}
