import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { OUTPUT_FOLDER } from '../project/references.ts'

/** Replaces each changed file in one step, and only once all of them are on disk. */
function replaceFiles(root: string, files: Record<string, string>): void {
  const folder = join(root, OUTPUT_FOLDER)
  mkdirSync(folder, { recursive: true })
  const changed = Object.entries(files)
    .map(([name, text]) => ({
      path: join(folder, name),
      draft: join(folder, `${name}.${process.pid}.tmp`),
      text,
    }))
    .filter(({ path, text }) => !existsSync(path) || readFileSync(path, 'utf8') !== text)
  try {
    for (const { draft, text } of changed) writeFileSync(draft, text)
    for (const { draft, path } of changed) renameSync(draft, path)
  } finally {
    for (const { draft } of changed) rmSync(draft, { force: true })
  }
}

/** Writes a build's files, and removes the lifted modules of an earlier one. */
export function writeOutput(root: string, files: Record<string, string>): void {
  replaceFiles(root, files)
  const folder = join(root, OUTPUT_FOLDER)
  for (const name of readdirSync(folder))
    if (/^(inline-\d+\.tsx?|checks\.ts)$/.test(name) && !(name in files))
      rmSync(join(folder, name), { force: true })
}

/** Replaces the worker alone. The last good types stay, so that one error does not fill the editor with errors. */
export const writeFailure = (root: string, worker: string): void =>
  replaceFiles(root, { 'worker.js': worker })
