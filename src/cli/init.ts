import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { PACKAGE_ROOT, portablePath } from '../project/package-files.ts'
import { readText } from '../project/read-text.ts'
import { type Command, EXIT, WrongCall } from './command.ts'

interface Manifest {
  name?: string
  private?: boolean
  type?: string
  scripts?: Record<string, string>
  dependencies?: Record<string, string>
  devDependencies?: Record<string, string>
}

const TEMPLATES = join(PACKAGE_ROOT, 'templates')
const WRANGLER_NODE = [22, 19]
const SCRIPTS = {
  dev: 'wrangler dev',
  deploy: 'wrangler deploy',
  check: 'turnout build && tsc',
}

function readManifest(file: string): Manifest {
  try {
    return JSON.parse(readText(file, 'package.json'))
  } catch (error) {
    throw new WrongCall(`${file} cannot be read: ${(error as Error).message}`)
  }
}

function hostNeedsNodePin(): boolean {
  const [major, minor] = process.versions.node.split('.').map(Number)
  return major < WRANGLER_NODE[0] || (major === WRANGLER_NODE[0] && minor < WRANGLER_NODE[1])
}

/** The package is on no registry, so a new project must get it from where this copy came. */
function turnoutSource(folder: string): string {
  const owner = dirname(dirname(PACKAGE_ROOT))
  const ownerManifest = join(owner, 'package.json')
  if (basename(dirname(PACKAGE_ROOT)) === 'node_modules' && existsSync(ownerManifest)) {
    const { dependencies, devDependencies } = readManifest(ownerManifest)
    const source = dependencies?.turnout ?? devDependencies?.turnout ?? ''
    if (source.startsWith('file:')) return `file:${portablePath(folder, resolve(owner, source.slice(5)))}`
    if (/[:/]/.test(source)) return source
  }
  return `file:${portablePath(folder, PACKAGE_ROOT)}`
}

/** Adds what is missing to package.json and changes nothing that is there. Returns whether it added anything. */
function completeManifest(folder: string, name: string): boolean {
  const file = join(folder, 'package.json')
  const own = readManifest(join(PACKAGE_ROOT, 'package.json'))
  const versions = { ...own.dependencies, ...own.devDependencies }
  const manifest: Manifest = existsSync(file) ? readManifest(file) : { name, private: true, type: 'module' }
  const before = JSON.stringify(manifest)
  const wanted = {
    dependencies: ['turnout', 'hono'],
    devDependencies: [
      'wrangler',
      'typescript',
      '@cloudflare/workers-types',
      ...(hostNeedsNodePin() ? ['node'] : []),
    ],
  }
  const installed = { ...manifest.dependencies, ...manifest.devDependencies }
  for (const section of ['dependencies', 'devDependencies'] as const) {
    for (const dependency of wanted[section].filter((each) => !(each in installed))) {
      manifest[section] = {
        ...manifest[section],
        [dependency]: versions[dependency] ?? turnoutSource(folder),
      }
    }
  }
  manifest.scripts = { ...manifest.scripts, ...SCRIPTS, ...manifest.scripts }
  if (JSON.stringify(manifest) === before) return false
  const indent = (existsSync(file) && /^[ \t]+/m.exec(readText(file, 'package.json'))?.[0]) || '  '
  writeFileSync(file, `${JSON.stringify(manifest, null, indent)}\n`)
  return true
}

export const init: Command = {
  usage: '[FOLDER]',
  summary: 'Scaffold a gateway, overwriting nothing',
  arguments: [0, 1],
  flags: {},
  async run([given = '.']) {
    const folder = resolve(given)
    const name =
      basename(folder)
        .toLowerCase()
        .replace(/[^a-z\d]+/g, '-')
        .slice(0, 50)
        .replace(/^-|-$/g, '') || 'gateway'
    mkdirSync(folder, { recursive: true })
    console.log(`${completeManifest(folder, name) ? 'wrote' : 'kept '} package.json`)

    const templates = readdirSync(TEMPLATES, { recursive: true, encoding: 'utf8' }).sort()
    const kept: string[] = []
    for (const template of templates.filter((each) => statSync(join(TEMPLATES, each)).isFile())) {
      // npm leaves a .gitignore out of a package.
      const path = template.replace(/^gitignore$/, '.gitignore').replaceAll('\\', '/')
      const rivals = path === 'wrangler.toml' ? [path, 'wrangler.jsonc', 'wrangler.json'] : [path]
      const existing = rivals.find((each) => lstatSync(join(folder, each), { throwIfNoEntry: false }))
      console.log(existing ? `kept  ${existing}` : `wrote ${path}`)
      if (existing) kept.push(path)
      else {
        mkdirSync(dirname(join(folder, path)), { recursive: true })
        writeFileSync(
          join(folder, path),
          readFileSync(join(TEMPLATES, template), 'utf8').replace('WORKER_NAME', name),
        )
      }
    }

    if (kept.includes('wrangler.toml')) {
      console.log(
        '\nYour wrangler config needs main = "src/worker.ts", the build command "npx --no turnout build",',
      )
      console.log('and routes.config.ts and src in its watch_dir.')
    }
    if (kept.includes('.gitignore')) console.log('\nYour .gitignore should list .turnout/ and .wrangler/.')
    console.log(`\nNext: ${given === '.' ? '' : `cd ${JSON.stringify(given)} && `}npm install && npm run dev`)
    return EXIT.ok
  },
}
