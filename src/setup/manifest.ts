import { existsSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { ConfigError } from '../pattern/config-error.ts'
import { upwardFrom } from '../project/locate.ts'
import { PACKAGE_ROOT, portablePath } from '../project/package-files.ts'
import { readText } from '../project/read-text.ts'

export interface Manifest {
  name?: string
  version?: string
  private?: boolean
  type?: string
  packageManager?: string
  workspaces?: string[] | { packages?: string[] }
  scripts?: Record<string, string>
  dependencies?: Record<string, string>
  devDependencies?: Record<string, string>
}

/** A folder's package.json, if it has one. */
export function readManifest(folder: string): Manifest | undefined {
  const file = join(folder, 'package.json')
  if (!existsSync(file)) return undefined
  try {
    return JSON.parse(readText(file, 'package.json'))
  } catch (error) {
    throw new ConfigError('manifest', `${file} cannot be read: ${(error as Error).message}.`, 'Correct it.')
  }
}

export const dependenciesOf = (manifest?: Manifest): Record<string, string> => ({
  ...manifest?.dependencies,
  ...manifest?.devDependencies,
})

/** The package is on no registry, so a project must get it from where this copy came. */
export function turnoutSource(folder: string): string {
  // pnpm keeps a package several levels below the project that asked for it.
  const installers = upwardFrom(PACKAGE_ROOT)
    .filter((each) => basename(each) === 'node_modules')
    .map(dirname)
  for (const owner of [...installers, ...(installers.length ? upwardFrom(process.cwd()) : [])]) {
    const source = dependenciesOf(readManifest(owner)).turnout ?? ''
    if (source.startsWith('file:')) return `file:${portablePath(folder, resolve(owner, source.slice(5)))}`
    if (/[:/]/.test(source)) return source
  }
  return `file:${portablePath(folder, PACKAGE_ROOT)}`
}
