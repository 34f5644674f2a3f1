import { readdirSync, realpathSync, statSync } from 'node:fs'
import { join } from 'node:path'
import ignore from 'ignore'
import { noteInput } from './inputs.ts'
import { readText } from './read-text.ts'
import { isFile } from './references.ts'
import type { Assets } from './wrangler-config.ts'

/** A file that Cloudflare serves without running the worker. */
export interface ServedAsset {
  /** An absolute path. */
  file: string
  /** Decoded. */
  path: string
}

const IGNORE_FILE = '.assetsignore'

/** The files that wrangler uploads, each as a path below the folder. */
function uploadedFiles(directory: string): string[] {
  const rules = ignore().add([`/${IGNORE_FILE}`, '/_redirects', '/_headers'])
  const own = join(directory, IGNORE_FILE)
  if (isFile(own)) rules.add(readText(own, IGNORE_FILE))
  const files: string[] = []
  function walk(below: string, around: string[]): void {
    const folder = realpathSync(join(directory, below))
    // A link may lead back to a folder that holds it.
    if (around.includes(folder)) return
    noteInput(folder)
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const name = below + entry.name
      const kind = entry.isSymbolicLink()
        ? statSync(join(folder, entry.name), { throwIfNoEntry: false })
        : entry
      if (kind?.isDirectory() && !rules.ignores(`${name}/`)) walk(`${name}/`, [...around, folder])
      else if (kind?.isFile() && !rules.ignores(name)) files.push(name)
    }
  }
  // The folder may be the output of a build that has not run yet.
  if (statSync(directory, { throwIfNoEntry: false })?.isDirectory()) walk('', [])
  return files.sort()
}

/** A rule of `run_worker_first`, in which `*` matches any text. */
const ruleExpression = (rule: string): RegExp =>
  new RegExp(
    `^${rule
      .replace(/^!/, '')
      .replace(/[\\^$.+?()[\]{}|]/g, '\\$&')
      .replaceAll('*', '.*')}$`,
  )

/** The paths at which an asset answers before the worker, other than those that a `!` rule gives to the assets. */
export function servedAssets({ directory, basePath, handlesHtml, runWorkerFirst }: Assets): ServedAsset[] {
  if (!directory || runWorkerFirst === true) return []
  const rules = (runWorkerFirst || []).map(ruleExpression)
  return uploadedFiles(directory).flatMap((name) => {
    const own = `${basePath}/${name}`
    const page = handlesHtml ? /^(.*?)(\/index)?\.html$/s.exec(own) : null
    // The other spellings of a page redirect to this one.
    const path = page ? page[1] + (page[2] ? '/' : '') : own
    const spellings = page?.[2] && page[1] ? [path, page[1]] : [path]
    const isListed = (each: string): boolean => rules.some((rule) => rule.test(encodeURI(each)))
    return spellings.some(isListed) ? [] : { file: join(directory, name), path }
  })
}
