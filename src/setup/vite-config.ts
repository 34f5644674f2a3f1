import { type Dirent, readdirSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { parseSync } from 'oxc-parser'
import { CONFIG_NAMES, fileIn, WRANGLER_NAMES } from '../project/locate.ts'
import { readText } from '../project/read-text.ts'
import { isFile, withoutExtension } from '../project/references.ts'
import { callsOf, valuesOf, type Word } from './scripts.ts'

const TOOLS = ['vite', 'vitest']
const EXTENSIONS = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts']
const VITEST_CONFIG = /^vitest\b.*\bconfig\b.*\.[cm]?[jt]s$/
const NOT_SOURCES = /^(\.|node_modules$|dist$)/
// Deep enough for `test/integration/vitest.config.ts`.
const SEARCH_DEPTH = 2

export interface ToolConfig {
  file: string
  text: string
  isVitest: boolean
  /** Whether the tool takes it without being told to. */
  isDefault: boolean
}

/** The Vite and Vitest configs that those tools take by default in a folder. */
export const viteConfigsIn = (folder: string): string[] =>
  TOOLS.flatMap(
    (tool) =>
      fileIn(
        folder,
        EXTENSIONS.map((extension) => `${tool}.config.${extension}`),
      ) ?? [],
  )

function entriesIn(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    // Another user's folder, such as a container's volume, holds no config that this user's Vitest could load.
    return []
  }
}

/** The Vitest configs that run tests in the Workers runtime, other than those of another project further down. */
function workerTestConfigs(folder: string, depth = 0): string[] {
  if (depth && fileIn(folder, ['package.json', ...WRANGLER_NAMES, ...CONFIG_NAMES])) return []
  return entriesIn(folder).flatMap((entry) => {
    const path = join(folder, entry.name)
    if (entry.isDirectory())
      return depth < SEARCH_DEPTH && !NOT_SOURCES.test(entry.name) ? workerTestConfigs(path, depth + 1) : []
    return VITEST_CONFIG.test(entry.name) && isFile(path) && runsInWorkers(readText(path, entry.name))
      ? path
      : []
  })
}

/** A project's Vite and Vitest configs: the default ones, those that its scripts name, and its other tests of Workers. */
export function toolConfigsIn(folder: string): ToolConfig[] {
  const defaults = viteConfigsIn(folder)
  const [byVite, byVitest] = TOOLS.map((tool) =>
    callsOf(tool, folder)
      .filter(({ cwd, args }) => cwd === folder && !valuesOf(args, '-r', '--root').length)
      .flatMap(({ args }) => valuesOf(args, '-c', '--config').map((path) => resolve(folder, path)))
      .filter(isFile),
  )
  const read = (file: string): ToolConfig => ({
    file,
    text: readText(file, basename(file)),
    isVitest: basename(file).startsWith('vitest') || (byVitest.includes(file) && !defaults.includes(file)),
    isDefault: defaults.includes(file),
  })
  // A second Vite config that does not bundle the Worker is for other code, such as a browser's.
  const workerBuilds = byVite.filter((file) => bundlesWorker(read(file).text))
  return [...new Set([...defaults, ...workerBuilds, ...byVitest, ...workerTestConfigs(folder)])].map(read)
}

/** The text with spaces in place of its comments, so that offsets hold. */
export const withoutComments = (file: string, text: string): string =>
  parseSync(file, text).comments.reduce(
    (rest, { start, end }) => rest.slice(0, start) + ' '.repeat(end - start) + rest.slice(end),
    text,
  )

/** Whether a config calls the plugin. Comments do not count. */
export function hasPlugin({ file, text }: ToolConfig): boolean {
  const code = withoutComments(file, text)
  const imported = parseSync(file, text).module.staticImports.find(
    ({ moduleRequest }) => moduleRequest.value === 'turnout/vite',
  )
  if (!imported) return /\(\s*['"]turnout\/vite['"]/.test(code)
  return imported.entries.some(
    ({ localName }) => code.includes(`${localName.value}(`) || code.includes(`${localName.value}.turnout(`),
  )
}

/** The other configs that this one imports, and whose plugins it is taken to have. */
export function basesOf({ file, text }: ToolConfig, configs: ToolConfig[]): ToolConfig[] {
  const imported = [
    ...withoutComments(file, text).matchAll(/\b(?:from\s*|require\()['"](\.[^'"\n]*)['"]/g),
  ].map(([, path]) => withoutExtension(resolve(dirname(file), path)))
  return configs.filter((other) => other.file !== file && imported.includes(withoutExtension(other.file)))
}

/** Whether Vite, rather than wrangler, bundles the Worker. */
export const bundlesWorker = (text: string): boolean => /['"]@cloudflare\/vite-plugin['"]/.test(text)

const runsInWorkers = (text: string): boolean => /['"]@cloudflare\/vitest-/.test(text)

/** The `main` that a Vitest config gives Cloudflare's plugin, in place of wrangler's. */
export function testedEntry(text: string): Word | undefined {
  if (!runsInWorkers(text)) return undefined
  const range = /^[^/\n]*\bmain\s*:\s*['"]([^'"\n]+)['"]/dm.exec(text)?.indices?.[1]
  return range && { text: text.slice(...range), start: range[0], end: range[1] }
}
