import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ConfigError } from '../pattern/config-error.ts'
import { fileIn, upwardFrom } from './locate.ts'
import { PACKAGE_ROOT } from './package-files.ts'

export interface HonoCopy {
  version: string
  major: number
  /** Whether the project can import it, in which case the worker must share that copy. */
  isShared: boolean
}

function installedVersion(folder: string): string | undefined {
  const manifest = upwardFrom(folder)
    .map((each) => fileIn(join(each, 'node_modules/hono'), ['package.json']))
    .find(Boolean)
  return manifest && JSON.parse(readFileSync(manifest, 'utf8')).version
}

/** The Hono that a project's worker runs on: its own, or else the one that was installed as Turnout's peer. */
export function findHono(root?: string): HonoCopy | undefined {
  const shared = root && installedVersion(root)
  const version = shared || installedVersion(PACKAGE_ROOT)
  return version ? { version, major: Number.parseInt(version, 10), isShared: Boolean(shared) } : undefined
}

/** Throws unless the project's Hono is in the range of package.json's `peerDependencies`. */
export function requireWorkingHono(root: string): void {
  const hono = findHono(root)
  if (hono && (hono.major === 5 || (hono.major === 4 && Number(hono.version.split('.')[1]) >= 11))) return
  throw new ConfigError(
    'hono',
    `Turnout works with Hono 4.11 and later, and 5 (^4.11.0 || ^5.0.0), but ${hono ? `this project has ${hono.version}` : 'none is installed'}.`,
    `Install a version in that range, such as hono@${hono?.major === 4 ? 4 : 5}.`,
  )
}
