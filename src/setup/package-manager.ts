import { basename } from 'node:path'
import picomatch from 'picomatch'
import { parse as parseYaml } from 'yaml'
import { fileIn, upwardFrom } from '../project/locate.ts'
import { portablePath } from '../project/package-files.ts'
import { readText } from '../project/read-text.ts'
import { readManifest } from './manifest.ts'

export interface PackageManager {
  name: string
  /** Runs the installed `turnout`, and never fetches one. Given a workspace's member, it does so in that folder. */
  turnout(member?: string): string
}

const MANAGERS: (PackageManager & { marks: string[] })[] = [
  {
    name: 'pnpm',
    marks: ['pnpm-lock.yaml', 'pnpm-workspace.yaml'],
    turnout: (member) => `pnpm ${member ? `--filter ${member} --fail-if-no-match ` : ''}exec turnout`,
  },
  {
    name: 'yarn',
    marks: ['yarn.lock'],
    turnout: (member) => `yarn ${member ? `workspace ${member} ` : ''}run turnout`,
  },
  { name: 'bun', marks: ['bun.lock', 'bun.lockb'], turnout: () => 'bun run turnout' },
  {
    name: 'npm',
    marks: ['package-lock.json', 'npm-shrinkwrap.json'],
    // Without --offline, npx looks a missing command up in the registry even when told not to install it.
    turnout: (member) => `npx --offline --no ${member ? `--workspace=${member} ` : ''}turnout`,
  },
]

const named = (agent?: string): PackageManager | undefined =>
  MANAGERS.find(({ name }) => name === agent?.split(/[@/]/)[0])

/** By the nearest `packageManager` field or lock file, or else by what is running this command. */
export function findPackageManager(folder: string): PackageManager {
  for (const each of upwardFrom(folder)) {
    const found =
      named(readManifest(each)?.packageManager) ?? MANAGERS.find(({ marks }) => fileIn(each, marks))
    if (found) return found
  }
  return named(process.env.npm_config_user_agent) ?? (named('npm') as PackageManager)
}

function memberPatterns(root: string): string[] {
  const file = fileIn(root, ['pnpm-workspace.yaml'])
  const listed = file ? parseYaml(readText(file, file)) : readManifest(root)?.workspaces
  return (Array.isArray(listed) ? listed : listed?.packages) ?? []
}

function isWorkspaceMember(folder: string): boolean {
  return upwardFrom(folder)
    .slice(1)
    .some((root) => {
      const patterns = memberPatterns(root).map((pattern) => pattern.replace(/\/$/, ''))
      const ignore = patterns.filter((each) => each.startsWith('!')).map((each) => each.slice(1))
      const wanted = patterns.filter((each) => !each.startsWith('!'))
      return picomatch(wanted, { ignore })(portablePath(root, folder))
    })
}

/**
 * The custom build for a project's wrangler config. Wrangler runs it in the shell's folder, so in a workspace it
 * names its package.
 */
export function buildCommand(folder: string): string {
  const manifest = readManifest(folder)
  const name = manifest?.name ?? basename(folder)
  // The name goes into a shell's command line.
  const isNamed = manifest && /^\w[\w.-]*$|^@[\w.-]+\/[\w.-]+$/.test(name) && isWorkspaceMember(folder)
  return `${findPackageManager(folder).turnout(isNamed ? name : undefined)} build`
}
