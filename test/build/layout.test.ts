import { readdirSync, readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { join, posix } from 'node:path'
import { parseSync } from 'oxc-parser'
import { expect, test } from 'vitest'
import { REPO } from '../support/project.ts'

const IN_WORKER = ['config', 'http', 'runtime', 'upstream']
/** A folder of the core imports only those before it. */
const LAYERS = [
  ...IN_WORKER,
  ...'pattern model analysis project json-schema feature-kit upstream/build openapi compiler reports setup cli'.split(
    ' ',
  ),
]
// The example gateway, which is a user's program.
const EXAMPLE = /^(handlers\/|worker\.ts)/

const SRC = join(REPO, 'src')
const files = readdirSync(SRC, { recursive: true, encoding: 'utf8' })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts') && !EXAMPLE.test(file))

const imports = files.flatMap((file) => {
  const text = readFileSync(join(SRC, file), 'utf8')
  const { module } = parseSync(file, text)
  const found = [
    ...module.staticImports.map(({ moduleRequest, start }) => [
      moduleRequest.value,
      text.startsWith('import type', start),
    ]),
    ...module.staticExports.flatMap(({ entries }) =>
      entries.flatMap(({ moduleRequest, isType }) => (moduleRequest ? [[moduleRequest.value, isType]] : [])),
    ),
    ...module.dynamicImports.map(({ moduleRequest: { start, end } }) => [
      text.slice(start + 1, end - 1),
      false,
    ]),
  ]
  return found.map(([name, isType]) => ({
    file,
    name,
    isType,
    to: name.startsWith('.') && posix.join(posix.dirname(file), name),
  }))
})
const valueImports = Map.groupBy(
  imports.filter(({ isType }) => !isType),
  ({ file }) => file,
)

/** The imports that run when these files do. */
function importsRunBy(starts: string[]) {
  const reached = new Set(starts)
  for (const file of reached) for (const { to } of valueImports.get(file) ?? []) if (to) reached.add(to)
  return [...reached].flatMap((file) => valueImports.get(file) ?? [])
}

const layerOf = (file: string) => LAYERS.findLast((layer) => file.startsWith(`${layer}/`))
const featureOf = (file: string) => /^features\/([^/]+)\//.exec(file)?.[1]
const isOptionsType = ({ file, to, isType }) =>
  isType && layerOf(file) === 'config' && /\/options\.ts$/.test(to)
const show = (found) => found.map(({ file, name }) => `${file} imports ${name}`)

test("imports between the core's folders run one way", () => {
  expect(imports.length).toBeGreaterThan(500)
  expect(
    files.filter((file) => file.includes('/') && !layerOf(file) && !file.startsWith('features/')),
  ).toEqual([])
  const upward = imports
    .filter((each) => !isOptionsType(each))
    .filter(
      ({ file, to }) => to && layerOf(file) && LAYERS.indexOf(layerOf(to)) > LAYERS.indexOf(layerOf(file)),
    )
  expect(show(upward)).toEqual([])
})

test('the worker and the config import neither Node nor the build', () => {
  const starts = files.filter(
    (file) => IN_WORKER.includes(layerOf(file)) || /^features\/[^/]+\/(worker|options)\.ts$/.test(file),
  )
  const crossing = importsRunBy([...starts, 'index.ts', 'keys.ts']).filter(({ name, to }) =>
    to ? !IN_WORKER.includes(layerOf(to)) && !featureOf(to) : isBuiltin(name),
  )
  expect(show(crossing)).toEqual([])
})

test('the core imports no feature, but for the lists of them and the types of their options', () => {
  const crossing = imports.filter(
    (each) => layerOf(each.file) && each.to && featureOf(each.to) && !isOptionsType(each),
  )
  expect(show(crossing)).toEqual([])
  const fromWorker = imports.filter(
    ({ file, to }) => IN_WORKER.includes(layerOf(file)) && /^features\/[^/]+$/.test(to),
  )
  expect(show(fromWorker)).toEqual([])
})

test('a feature imports another only if it is built on it', () => {
  const pairs = imports
    .filter(({ file, to }) => to && featureOf(file) && featureOf(to) && featureOf(file) !== featureOf(to))
    .map(({ file, to }) => `${featureOf(file)} on ${featureOf(to)}`)
  // A rule can rewrite, and the search for rewrite loops follows rules.
  expect([...new Set(pairs)].sort()).toEqual([
    'openapi on respond',
    'redirect-file on rewrite',
    'rewrite on redirect-file',
  ])
})

test('no two exported types share a name', () => {
  const types = files.flatMap((file) =>
    parseSync(file, readFileSync(join(SRC, file), 'utf8')).program.body.flatMap((node) => {
      const declaration = node.type === 'ExportNamedDeclaration' ? node.declaration : undefined
      switch (declaration?.type) {
        case 'TSInterfaceDeclaration':
        case 'TSTypeAliasDeclaration':
        case 'ClassDeclaration':
          return { file, name: declaration.id?.name }
        default:
          return []
      }
    }),
  )
  expect(types.length).toBeGreaterThan(300)
  const shared = [...Map.groupBy(types, ({ name }) => name).values()].filter((each) => each.length > 1)
  expect(shared).toEqual([])
})
