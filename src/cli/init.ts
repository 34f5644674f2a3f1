import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { parse as parseToml } from 'smol-toml'
import { fileIn, WRANGLER_NAMES, wranglersOwnChoice } from '../project/locate.ts'
import { PACKAGE_ROOT, portablePath } from '../project/package-files.ts'
import { readText } from '../project/read-text.ts'
import { entryOf } from '../setup/deployments.ts'
import { dependenciesOf, type Manifest, readManifest, turnoutSource } from '../setup/manifest.ts'
import { buildCommand, findPackageManager } from '../setup/package-manager.ts'
import { viteConfigsIn } from '../setup/vite-config.ts'
import { importsGateway, readSettings } from '../setup/wrangler-file.ts'
import { type Command, EXIT, UsageError } from './command.ts'

const TEMPLATES = join(PACKAGE_ROOT, 'templates')
const WRANGLER_NODE = [22, 19]
// The other versions are those of Turnout's own package.json.
const VERSIONS = { '@cloudflare/vitest-plugin': '^1.11.3' }
const NPM_PLACEHOLDER = /^echo "Error: no test specified"/

function hostNeedsNodePin(): boolean {
  const [major, minor] = process.versions.node.split('.').map(Number)
  return major < WRANGLER_NODE[0] || (major === WRANGLER_NODE[0] && minor < WRANGLER_NODE[1])
}

/** Adds what is missing to package.json and changes nothing that is there. Returns whether it added anything. */
function completeManifest(folder: string, name: string, wranglerFlags: string): boolean {
  const file = join(folder, 'package.json')
  const versions: Record<string, string> = { ...VERSIONS, ...dependenciesOf(readManifest(PACKAGE_ROOT)) }
  const manifest: Manifest = readManifest(folder) ?? { name, private: true, type: 'module' }
  const before = JSON.stringify(manifest)
  const wanted = {
    dependencies: ['turnout', 'hono'],
    devDependencies: [
      'wrangler',
      'typescript',
      'vitest',
      '@cloudflare/vitest-plugin',
      '@cloudflare/workers-types',
      ...(hostNeedsNodePin() ? ['node'] : []),
    ],
  }
  const installed = dependenciesOf(manifest)
  for (const section of ['dependencies', 'devDependencies'] as const) {
    for (const dependency of wanted[section].filter((each) => !(each in installed))) {
      manifest[section] = {
        ...manifest[section],
        [dependency]: versions[dependency] ?? turnoutSource(folder),
      }
    }
  }
  const scripts = {
    dev: `wrangler dev${wranglerFlags}`,
    deploy: `wrangler deploy${wranglerFlags}`,
    check: 'turnout build && tsc --noEmit',
    test: 'vitest run',
  }
  if (NPM_PLACEHOLDER.test(manifest.scripts?.test ?? '')) delete manifest.scripts?.test
  manifest.scripts = { ...manifest.scripts, ...scripts, ...manifest.scripts }
  if (JSON.stringify(manifest) === before) return false
  const indent = (existsSync(file) && /^[ \t]+/m.exec(readText(file, 'package.json'))?.[0]) || '  '
  writeFileSync(file, `${JSON.stringify(manifest, null, indent)}\n`)
  return true
}

/** Undefined too where the config cannot be read: that is for wrangler to report, and the file is kept either way. */
function configuredMain(folder: string): string | undefined {
  const file = fileIn(folder, WRANGLER_NAMES)
  try {
    return file && entryOf(file, readSettings(file))
  } catch {
    return undefined
  }
}

/** The entry of a Worker that is here already, and has no table in front of it. */
function existingWorker(folder: string): string | undefined {
  const main = configuredMain(folder)
  return main && existsSync(main) && !importsGateway(main) ? main : undefined
}

/** Writes the templates that have no file in their place. Returns those that had one. */
function writeTemplates(folder: string, name: string, wranglerName: string): string[] {
  const templates = readdirSync(TEMPLATES, { recursive: true, encoding: 'utf8' }).sort()
  const rivals: Record<string, string[]> = {
    'wrangler.toml': WRANGLER_NAMES,
    'vitest.config.mts': viteConfigsIn(folder).map((file) => basename(file)),
  }
  const kept: string[] = []
  for (const template of templates.filter((each) => statSync(join(TEMPLATES, each)).isFile())) {
    // npm leaves a .gitignore out of a package.
    const path = template
      .replace(/^gitignore$/, '.gitignore')
      .replace('wrangler.toml', wranglerName)
      .replaceAll('\\', '/')
    const existing = [path, ...(rivals[template] ?? [])].find((each) =>
      lstatSync(join(folder, each), { throwIfNoEntry: false }),
    )
    console.log(existing ? `kept  ${existing}` : `wrote ${path}`)
    if (existing) {
      kept.push(template)
      continue
    }
    const text = readFileSync(join(TEMPLATES, template), 'utf8')
      .replace('WORKER_NAME', name)
      .replace('BUILD_COMMAND', () => buildCommand(folder))
      .replace('./wrangler.toml', `./${wranglerName}`)
    const isConverted = template === 'wrangler.toml' && path !== template
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), isConverted ? `${JSON.stringify(parseToml(text), null, 2)}\n` : text)
  }
  return kept
}

export const init: Command = {
  usage: '[FOLDER]',
  summary: 'Scaffold a gateway, overwriting nothing',
  arguments: [0, 1],
  flags: {},
  async run([given = '.']) {
    const folder = resolve(given)
    const enter = given === '.' ? '' : `cd ${JSON.stringify(given)} && `
    try {
      readManifest(folder)
    } catch (error) {
      throw new UsageError((error as Error).message)
    }
    const manager = findPackageManager(folder)
    const worker = existingWorker(folder)
    if (worker) {
      console.log(
        `There is a Worker here already, ${portablePath(folder, worker)}, so every file was kept as it is.`,
      )
      console.log(`To put a table in front of it: ${enter}${manager.turnout()} adopt`)
      return EXIT.ok
    }

    const name =
      basename(folder)
        .toLowerCase()
        .replace(/[^a-z\d]+/g, '-')
        .slice(0, 50)
        .replace(/^-|-$/g, '') || 'gateway'
    // Wrangler would take a JSON config in any folder above before a TOML one here, or be redirected by a Vite build there.
    const above = wranglersOwnChoice(dirname(folder))
    const wranglerName = basename(fileIn(folder, WRANGLER_NAMES) ?? above ?? 'wrangler.toml')
    mkdirSync(folder, { recursive: true })
    console.log(
      `${completeManifest(folder, name, above ? ` --config ${wranglerName}` : '') ? 'wrote' : 'kept '} package.json`,
    )
    const kept = writeTemplates(folder, name, wranglerName)

    if (kept.includes('wrangler.toml') && !configuredMain(folder)) {
      console.log(
        `\nYour wrangler config needs main = "src/worker.ts". \`${manager.turnout()} adopt\` then adds the build to it.`,
      )
    }
    if (kept.includes('.gitignore')) console.log('\nYour .gitignore should list .turnout/ and .wrangler/.')
    console.log(`\nNext: ${enter}${manager.name} install && ${manager.name} run dev`)
    return EXIT.ok
  },
}
