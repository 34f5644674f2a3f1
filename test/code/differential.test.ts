import { createRequire } from 'node:module'
import { join } from 'node:path'
import { build } from 'esbuild'
import * as fc from 'fast-check'
import { Hono } from 'hono'
import { expect, test } from 'vitest'
import { compile, emitFiles } from '../../src/compiler/compile.ts'
import { writeOutput } from '../../src/compiler/write-output.ts'
import { project } from '../support/project.ts'
import { seeded } from '../support/random-tables.ts'
import { bundle, startWorkerd } from '../support/workerd.ts'
import { filesOf, recipes } from './random-configs.ts'

const SEED = Number(process.env.SEED ?? 1)
const RUNS = seeded(20).numRuns

/** A module's default export, with a state of its own. */
async function load(file: string) {
  const { outputFiles } = await build({
    entryPoints: [file],
    bundle: true,
    write: false,
    format: 'cjs',
    external: ['hono'],
    logLevel: 'silent',
  })
  const module = { exports: { default: undefined } }
  new Function('module', 'require', outputFiles[0].text)(module, createRequire(file))
  return module.exports.default
}

/** The config, simply run, with its routes on a Hono app. */
async function onHono(root: string) {
  const app = new Hono()
  const paths: string[] = []
  function add(entries, prefix = '', outer = []) {
    for (const entry of entries.flat(9).filter(Boolean)) {
      const use = [...outer, ...(entry.options?.use ?? [])]
      if (entry.kind === 'group') add(entry.routes, prefix + entry.prefix, use)
      else app.get(paths[paths.push(prefix + entry.pattern) - 1], ...use, entry.target)
    }
  }
  add((await load(join(root, 'routes.config.ts'))).config.routes)
  return { app, paths }
}

async function answers(send: (path: string) => Response | Promise<Response>, paths: string[]) {
  const all: string[] = []
  for (const path of paths) {
    const response = await send(path)
    all.push(`${path} ${response.status} ${await response.text()}`)
  }
  return all
}

test('a built worker answers as its config does on Hono, unless the build says otherwise', {
  timeout: 60_000 + RUNS * 3000,
}, async () => {
  const counts = { lifted: 0, run: 0, refused: 0, warned: 0, different: 0 }
  const different = []
  const inWorkerd = new Set<string>()
  for (const recipe of await fc.sample(recipes, { seed: SEED, numRuns: RUNS, unbiased: true })) {
    const root = project(undefined, filesOf(recipe))
    const { compiled, diagnostics } = await compile(join(root, 'routes.config.ts'))
    if (!compiled || diagnostics.some(({ code }) => code === 'inline-code')) {
      counts[compiled ? 'warned' : 'refused']++
      // Only a config that cannot run in a worker may be refused or warned of.
      if (!recipe.readsEnvironment) different.push({ recipe, diagnostics })
      continue
    }
    writeOutput(root, await emitFiles(compiled))
    const way = compiled.build.references.configRun ? 'run' : 'lifted'
    const { app, paths } = await onHono(root)
    const asked = [...recipe.order.map((index) => paths[index % paths.length]), ...paths]
    const expected = await answers((path) => app.request(path), asked)
    let found: string[]
    if (inWorkerd.has(way)) {
      const worker = await load(join(root, '.turnout/worker.js'))
      found = await answers((path) => worker.fetch(new Request(`http://localhost${path}`)), asked)
    } else {
      inWorkerd.add(way)
      await using workerd = await startWorkerd(await bundle(root))
      found = await answers((path) => fetch(workerd.origin + path), asked)
    }
    const at = expected.findIndex((each, index) => each !== found[index])
    counts[at < 0 ? way : 'different']++
    if (at >= 0) different.push({ recipe, way, expected: expected[at], found: found[at] })
  }
  if (process.env.RUNS) console.log(counts)
  expect(different.map((each) => JSON.stringify(each))).toEqual([])
  expect(counts.lifted).toBeGreaterThan(RUNS / 10)
  expect(counts.run).toBeGreaterThan(RUNS / 10)
})
