import { readFileSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import {
  type BuildFailure,
  type BuildOptions,
  type BuildResult,
  build as esbuild,
  type Metafile,
} from 'esbuild'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { CODE_LIBRARY } from '../../project/lift/modules.ts'
import { liftedFiles } from '../../project/lifted-files.ts'
import { reportMessage } from '../../project/load/run-module.ts'
import { portablePath } from '../../project/package-files.ts'
import { readText } from '../../project/read-text.ts'
import type { Export, References } from '../../project/references.ts'
import { realHazards } from './hazards.ts'

const linkOnly = (root: string, lifted?: Map<string, string>): BuildOptions => ({
  absWorkingDir: root,
  bundle: true,
  write: false,
  metafile: true,
  format: 'esm',
  packages: 'external',
  // The generated worker may not exist yet, and wrangler has its own rules for these files.
  external: [
    '*.turnout/worker.js',
    '*.turnout/worker',
    '*.wasm',
    '*.wasm?module',
    '*.bin',
    '*.txt',
    '*.html',
    '*.sql',
  ],
  logLevel: 'silent',
  plugins: [
    liftedFiles(lifted),
    {
      name: 'other-files',
      setup: (plugin) =>
        plugin.onLoad({ filter: /\.([^cjmt.][^./\\]*|css|csv|md|toml|ttf)$/ }, () => ({
          contents: '',
          loader: 'text',
        })),
    },
  ],
})

async function exportsOf(file: string, root: string): Promise<string[]> {
  const result = await esbuild({ ...linkOnly(root), entryPoints: [file] }).catch(() => undefined)
  return Object.values(result?.metafile?.outputs ?? {})[0]?.exports ?? []
}

/** Wrangler's bundler reads UTF-8 alone. */
function refuseOtherEncodings(file: string, shown: string): void {
  readText(file, shown)
  if (readFileSync(file).subarray(0, 4).includes(0)) {
    throw new ConfigError(
      'encoding',
      `${shown} is saved as UTF-16, which wrangler cannot bundle.`,
      'Save it as UTF-8.',
    )
  }
}

/**
 * Packages are not bundled here, so assume a top-level await in all but the best known.
 * A wrong guess costs a few bytes.
 */
const isUnreadPackage = (name: string): boolean =>
  !isAbsolute(name) && !CODE_LIBRARY.test(name) && !/^(\.|\w+:|(turnout|hono)(\/|$))/.test(name)

function noteImporters({ inputs }: Metafile, root: string, { importers }: References): void {
  for (const [name, { imports }] of Object.entries(inputs)) {
    for (const { path, external } of imports.filter(({ kind }) => kind !== 'dynamic-import')) {
      const imported = external ? path : resolve(root, path)
      const known = importers.get(imported) ?? []
      importers.set(imported, known)
      known.push(resolve(root, name))
    }
  }
}

/**
 * Links every reference without running anything, and reports the modules and exports that are missing.
 * Returns the text of all the project's code that the worker will hold.
 */
export async function checkExports({ root, report, references }: Build): Promise<string[]> {
  const wanted = new Map<string, Export>()
  const readable = new Set<string>(references.lifted.keys())
  for (const { text, subject } of references.named) {
    report.attempt(subject, () => {
      const found = references.resolve(text)
      if (!readable.has(found.file)) refuseOtherEncodings(found.file, portablePath(root, found.file))
      readable.add(found.file)
      wanted.set(text, found)
    })
  }
  if (!wanted.size) return []

  // One line per reference, so that an error's line says which.
  const texts = [...wanted.keys()]
  const lines = [...wanted.values()].map(
    ({ file, name }, index) => `export { ${JSON.stringify(name)} as _${index} } from ${JSON.stringify(file)}`,
  )
  if (references.configRun) lines.push(`export { default } from ${JSON.stringify(references.configRun.file)}`)
  try {
    const link = (mayAwait: boolean): Promise<BuildResult> =>
      esbuild({
        ...linkOnly(root, references.lifted),
        stdin: { contents: lines.join('\n'), resolveDir: root },
        supported: { 'top-level-await': mayAwait },
      })
    // Nothing else in esbuild's answer tells of a top-level await.
    const { metafile } = await link(false).catch(() => {
      references.awaitsOnLoading = true
      return link(true)
    })
    noteImporters(metafile as Metafile, root, references)
    references.awaitsOnLoading ||= [...references.importers.keys()].some(isUnreadPackage)
    const files = Object.keys(metafile?.inputs ?? {})
      .filter((name) => name !== '<stdin>')
      .map((name) => resolve(root, name))
    const textOf = (file: string): string =>
      /\.[cm]?[jt]sx?$/.test(file) ? (references.lifted.get(file) ?? readFileSync(file, 'utf8')) : ''
    const code = new Map(files.map((file) => [file, textOf(file)]))
    references.hazards = realHazards(references, code)
    return [...code.values()]
  } catch (error) {
    if (!(error as BuildFailure).errors) throw error
    const known = new Map<string, string[]>()
    const missing = new Map<string, ConfigError>()
    for (const message of (error as BuildFailure).errors) {
      const text = message.location?.file === '<stdin>' ? texts[message.location.line - 1] : ''
      const found = wanted.get(text)
      if (!found) {
        await reportMessage(message, references.named[0].subject.source.file, report)
        continue
      }
      const names = known.get(found.file) ?? (await exportsOf(found.file, root))
      known.set(found.file, names)
      const what = found.name === 'default' ? 'default export' : `export "${found.name}"`
      const remedy = `Export it, or correct the reference "${text}". ${suggest(found.name, names)}`
      missing.set(
        text,
        new ConfigError('missing-export', `${portablePath(root, found.file)} has no ${what}.`, remedy),
      )
    }
    for (const { text, subject } of references.named) {
      const configError = missing.get(text)
      if (configError) report.error(subject, configError)
    }
    return []
  }
}
