import { readdirSync, readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { join, posix } from 'node:path'
import { parseSync } from 'oxc-parser'
import { expect, test } from 'vitest'
import { REPO } from '../support/project.ts'

/** A folder of `src` imports only those before it. */
const LAYERS =
  'config runtime gateway pattern model analysis project json-schema features openapi compiler reports setup cli'.split(
    ' ',
  )
const IN_WORKER = ['config', 'runtime', 'gateway']
// The example gateway, which is a user's program.
const EXAMPLE = /^(handlers\/|worker\.ts)/

const SRC = join(REPO, 'src')
const imports = readdirSync(SRC, { recursive: true, encoding: 'utf8' })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts') && !EXAMPLE.test(file))
  .flatMap((file) => {
    const text = readFileSync(join(SRC, file), 'utf8')
    const { module } = parseSync(file, text)
    const names = [
      ...module.staticImports.map((each) => each.moduleRequest.value),
      ...module.staticExports.flatMap((each) =>
        each.entries.flatMap((entry) => entry.moduleRequest?.value ?? []),
      ),
      ...module.dynamicImports.map(({ moduleRequest: { start, end } }) => text.slice(start + 1, end - 1)),
    ]
    return names.map((name) => ({
      file,
      name,
      to: name.startsWith('.') && posix.join(posix.dirname(file), name),
    }))
  })

const layerOf = (file: string) => (file.includes('/') ? file.split('/')[0] : undefined)
const show = (found) => found.map(({ file, name }) => `${file} imports ${name}`)

test('imports between the top folders run one way', () => {
  expect(imports.length).toBeGreaterThan(500)
  expect(
    imports.map(({ file }) => layerOf(file)).filter((layer) => layer && !LAYERS.includes(layer)),
  ).toEqual([])
  const upward = imports.filter(
    ({ file, to }) => to && layerOf(file) && LAYERS.indexOf(layerOf(to)) > LAYERS.indexOf(layerOf(file)),
  )
  expect(show(upward)).toEqual([])
})

test('no two folders import each other, directly or through others', () => {
  const edges = new Map<string, Set<string>>()
  for (const { file, to } of imports.filter((each) => each.to)) {
    // The two siblings at which the paths part.
    const [from, into] = [file, to].map((path) => path.split('/'))
    const depth = from.findIndex((name, index) => name !== into[index]) + 1
    if (from.length === depth || into.length === depth) continue
    const [a, b] = [from, into].map((names) => names.slice(0, depth).join('/'))
    edges.set(a, (edges.get(a) ?? new Set()).add(b))
  }
  const inCircle = [...edges.keys()].filter((start) => {
    const reached = new Set(edges.get(start))
    for (const folder of reached) for (const next of edges.get(folder) ?? []) reached.add(next)
    return reached.has(start)
  })
  expect(inCircle).toEqual([])
})

test('the worker imports neither Node nor the build', () => {
  const crossing = imports.filter(
    ({ file, name, to }) =>
      IN_WORKER.includes(layerOf(file)) && (to ? !IN_WORKER.includes(layerOf(to)) : isBuiltin(name)),
  )
  expect(show(crossing)).toEqual([])
})
