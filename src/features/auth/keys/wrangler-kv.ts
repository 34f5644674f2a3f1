import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { delimiter, dirname, join, resolve } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import type { KeyStore } from './manage.ts'

type Listed = Awaited<ReturnType<KeyStore['list']>>['keys']

/** Where npm would look for a project's commands. They include the project's own Node, which wrangler may need. */
function binFolders(folder: string): string[] {
  const parent = dirname(folder)
  return [join(folder, 'node_modules/.bin'), ...(parent === folder ? [] : binFolders(parent))]
}

/** On Windows a package's command is a batch file, whose shell would rewrite the arguments. */
function wranglerCommand(root: string): string[] {
  if (process.platform !== 'win32') return ['wrangler']
  const manifest = createRequire(join(root, 'package.json')).resolve('wrangler/package.json')
  return [process.execPath, resolve(manifest, '../bin/wrangler.js')]
}

function runWrangler(root: string, args: string[]): string {
  const [command, ...first] = wranglerCommand(root)
  const PATH = [...binFolders(root), process.env.PATH].join(delimiter)
  const { status, stdout, stderr, error } = spawnSync(command, [...first, ...args], {
    cwd: root,
    env: { ...process.env, PATH, WRANGLER_LOG: 'log', WRANGLER_HIDE_BANNER: 'true' },
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  if (error) throw new Error(`wrangler cannot be run (${error.message}). Install it: npm install -D wrangler`)
  if (status !== 0) throw new Error(`wrangler failed:\n${stripVTControlCharacters(stderr || stdout).trim()}`)
  return stripVTControlCharacters(stdout)
}

/** Wrangler may print notices on either side of its answer. */
function listIn(output: string): Listed {
  const text = /^\[(\{.*\}|\s[\s\S]*\n)?\]\s*$/m.exec(output)?.[0]
  if (text) return JSON.parse(text)
  throw new Error(`wrangler's answer cannot be read:\n${output.trim().slice(0, 500)}`)
}

/** A KV namespace by way of `wrangler kv key`, which holds the credentials and knows where the local store is. */
export function wranglerKv(root: string, flags: string[]): KeyStore {
  const kv = (...args: string[]): string => runWrangler(root, ['kv', 'key', ...args, ...flags])
  // Wrangler follows the cursors itself.
  const list = (prefix: string): Listed => listIn(kv('list', '--prefix', prefix))
  return {
    list: async ({ prefix }) => ({ keys: list(prefix), list_complete: true }),
    // `get` reports a missing value as it does a failure, and `list` does not.
    async get(name) {
      const found = list(name).find((each) => each.name === name)
      if (!found) return null
      if (found.metadata) return JSON.stringify(found.metadata)
      const output = kv('get', name, '--text')
      return /^\{[\s\S]*\}/m.exec(output)?.[0] ?? output
    },
    async put(name, value, { metadata } = {}) {
      kv('put', name, value, ...(metadata ? ['--metadata', JSON.stringify(metadata)] : []))
    },
    async delete(name) {
      kv('delete', name)
    },
  }
}
