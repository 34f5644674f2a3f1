import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { compile, emitFiles } from '../../src/compiler/compile.ts'
import { writeOutput } from '../../src/compiler/write-output.ts'
import { PACKAGE_ROOT } from '../../src/project/package-files.ts'
import { minify } from './minify.ts'

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'turnout-bench-')))
symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(scratch, 'node_modules'), 'junction')
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))

/** A folder with these files, which can import this checkout and its packages. */
export function folderWith(files: Record<string, string>): string {
  const root = mkdtempSync(join(scratch, 'project-'))
  mkdirSync(join(root, 'node_modules'))
  symlinkSync(PACKAGE_ROOT, join(root, 'node_modules/turnout'), 'junction')
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text)
  }
  return root
}

/** A folder in which `turnout build` has run. */
export async function builtFolder(files: Record<string, string>): Promise<string> {
  const root = folderWith(files)
  const { compiled, diagnostics } = await compile(join(root, 'routes.config.ts'))
  if (!compiled) throw new Error(JSON.stringify(diagnostics, null, 2))
  writeOutput(root, await emitFiles(compiled))
  return root
}

export const turnoutWorker = async (files: Record<string, string>): Promise<string> =>
  minify("export { default } from './.turnout/worker.js'", await builtFolder(files))
