import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { build as esbuild } from 'esbuild'
import { siteOf } from '../../feature-kit/feature.ts'
import { resolveCode } from '../../feature-kit/resolving.ts'
import { policiesAt } from '../../features/policies.ts'
import { describeTarget, featureOf } from '../../features/targets.ts'
import { isRedirectFile } from '../../model/variants.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { liftedFiles } from '../../project/lifted-files.ts'
import { portablePath } from '../../project/package-files.ts'
import { envNamesAt, siteAt } from './differences.ts'
import { type EnvNames, environmentChanges, envNamesIn, isNamed } from './environments.ts'
import type { Side } from './side.ts'

/** Something that may change what a request gets, and that `diff` cannot see into. */
export interface NotCompared {
  kind: 'code' | 'packages' | 'schemas' | 'redirects' | 'secrets' | 'wrangler' | 'environments' | 'ignored'
  message: string
  names: string[]
}

const PACKAGE_FILES = ['package.json', 'package-lock.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock']

const isInstalled = (file: string): boolean => /[\\/]node_modules[\\/]/.test(file)

/** The project's files that the table's code is made of, relative to its root. */
async function codeFiles({ build: { root, references } }: Side): Promise<string[]> {
  const named = references.named.flatMap(({ text }) => {
    try {
      return references.resolve(text).file
    } catch (error) {
      if (error instanceof ConfigError) return []
      throw error
    }
  })
  // Where the worker runs the config, any line of it may change what its code does.
  if (references.configRun) named.push(references.configRun.file)
  const entryPoints = [...new Set(named)].filter((file) => !isInstalled(file))
  if (!entryPoints.length) return []
  const files = new Set(entryPoints)
  // Only the files that are loaded matter, so a module that no longer links is no obstacle.
  await esbuild({
    absWorkingDir: root,
    stdin: {
      contents: entryPoints.map((file) => `import ${JSON.stringify(file)}`).join('\n'),
      resolveDir: root,
    },
    bundle: true,
    write: false,
    format: 'esm',
    packages: 'external',
    external: ['*.turnout/worker.js', '*.turnout/worker'],
    logLevel: 'silent',
    plugins: [
      liftedFiles(references.lifted),
      {
        name: 'note-files',
        setup: (plugin) =>
          plugin.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => void files.add(path)),
      },
    ],
  }).catch(() => {})
  // Inline code is compared by itself.
  return [...files]
    .filter((file) => !isInstalled(file) && !references.lifted.has(file))
    .map((file) => portablePath(root, file))
}

// A checkout may have other line endings than the work tree.
const contentsOf = (file: string): string | undefined =>
  existsSync(file) ? readFileSync(file, 'latin1').replaceAll('\r\n', '\n') : undefined

/** The files that both projects have, with other contents. */
function edited(files: string[], sides: Side[]): string[] {
  return [...new Set(files)].sort().filter((file) => {
    const [was, is] = sides.map(({ build }) => contentsOf(join(build.root, file)))
    return was !== undefined && is !== undefined && was !== is
  })
}

function namesInTable({ table, build }: Side): EnvNames {
  const names = envNamesIn(table.settings.upstreams)
  for (const route of [undefined, ...table.routes]) {
    const site = siteOf(table, build, route)
    const targets = route ? [route.target] : Object.values(table.unmatched)
    for (const { settings, texts } of [
      ...policiesAt(site).map(([policy, value]) => envNamesAt(policy, value, site)),
      ...targets.map((target) => envNamesAt(featureOf(target), target, site)),
    ]) {
      for (const name of settings) names.settings.add(name)
      for (const text of texts) names.texts.add(text)
    }
  }
  return names
}

function ofWrangler(sides: Side[]): NotCompared[] {
  const [before, after] = sides.map(({ wrangler }) => wrangler)
  const names = namesInTable(sides[1])
  const environments = after?.environments ?? []
  const isSecret = (name: string): boolean =>
    !environments.length ||
    environments.some(
      ({ variables, bindings }) =>
        !(name in variables) &&
        Object.entries(bindings).every(([kind, byName]) => kind === 'secret' || !byName.has(name)),
    )
  const [was, is] = [before, after].map(
    (config) => config?.environments.map(({ name }) => name ?? '(top level)') ?? [],
  )
  const [oldText, newText] = sides.map(
    ({ wrangler, wranglerRoot }) => wrangler && contentsOf(resolve(wranglerRoot, wrangler.file)),
  )
  const unnamed = environmentChanges(before, after).filter((change) => !isNamed(change, names))
  return [
    { kind: 'secrets', message: 'The values of secrets', names: [...names.settings].filter(isSecret).sort() },
    {
      kind: 'wrangler',
      message: 'Variables and bindings that have changed, and that the table does not name',
      names: [...new Set(unnamed.map(({ name }) => name))],
    },
    {
      kind: 'wrangler',
      message: 'The other settings of an edited wrangler config',
      names: before && after && oldText !== newText ? [after.file] : [],
    },
    {
      kind: 'environments',
      message: 'Environments that only one side has, or can read',
      names: [...was, ...is].filter((name) => !(was.includes(name) && is.includes(name))),
    },
  ]
}

/** What could hide a change between two projects. */
export async function notCompared(sides: Side[]): Promise<NotCompared[]> {
  const [before, after] = sides
  const sharesCode = before.build.root === after.build.root
  const files = sharesCode ? [] : (await Promise.all(sides.map(codeFiles))).flat()
  const opaque = sides.flatMap((side) =>
    [...side.schemas].flatMap(([reference, schema]) => (schema ? [] : resolveCode(reference, siteAt(side)))),
  )
  const list: NotCompared[] = [
    { kind: 'code', message: 'Code in files that have changed', names: edited(files, sides) },
    {
      kind: 'code',
      message: "The code of an old config that was read with today's files",
      names: sharesCode && before.build.references.named.length ? [before.table.source.file] : [],
    },
    { kind: 'packages', message: 'Packages, whose list has changed', names: edited(PACKAGE_FILES, sides) },
    {
      kind: 'schemas',
      message: 'The rules of schemas that give no JSON Schema',
      names: [...new Set(opaque)],
    },
    {
      kind: 'redirects',
      message: 'Requests beyond a few for each rule and route, as the table has a file of redirects',
      names: [
        ...new Set(
          sides.flatMap(({ table }) =>
            table.routes.filter(isRedirectFile).map(({ target }) => describeTarget(target)),
          ),
        ),
      ],
    },
    ...ofWrangler(sides),
  ]
  return list.filter(({ names }) => names.length)
}
