import { join } from 'node:path'
import { build } from 'vite'
import { expect, test } from 'vitest'
import {
  buildProject,
  cli,
  compileProject,
  config,
  diagnose,
  project,
  REPO,
  run,
  writeFiles,
} from '../support/project.ts'

const WORKER_ONLY = 'caches.default.match\nexport const show = () => 1'

test.each([
  "export * from './show.ts'; export * from './paths.ts'",
  "export { show } from './show.ts'; export const PATHS = ['/a']",
  "import { show } from './show.ts'; export { show }; export { PATHS } from './paths.ts'",
])('a barrel gives data beside a handler that cannot load in Node: %s', async (barrel) => {
  const root = project(undefined, {
    'lib/index.ts': barrel,
    'lib/show.ts': WORKER_ONLY,
    'lib/paths.ts': "export const PATHS = ['/a']",
    'routes.config.ts': config(
      'PATHS.map((path) => get(path, show))',
      "import { PATHS, show } from './lib/index.ts'",
    ),
  })
  expect((await compileProject(root)).table.routes.map(({ pattern }) => pattern)).toEqual(['/a'])
})

test('a module of a barrel that may add to the data is never left out', async () => {
  const found = await diagnose(undefined, {
    'lib/index.ts': "export * from './show.ts'; export * from './paths.ts'",
    'lib/show.ts': `import { PATHS } from './paths.ts'; PATHS.push('/b'); ${WORKER_ONLY}`,
    'lib/paths.ts': "export const PATHS = ['/a']",
    'routes.config.ts': config(
      'PATHS.map((path) => get(path, show))',
      "import { PATHS, show } from './lib/index.ts'",
    ),
  })
  expect(found).toMatchObject([{ severity: 'error', message: expect.stringContaining('caches') }])
})

const AUTOMATIC = '"compilerOptions": { "jsx": "react-jsx", "jsxImportSource": "hono/jsx", }'

test.each([
  [{ 'tsconfig.json': `\uFEFF{ // Hono's\r\n${AUTOMATIC} }` }, 'hono/jsx/jsx-'],
  [{ 'tsconfig.json': '{ "extends": "./base" }', 'base.json': `{ ${AUTOMATIC} }` }, 'hono/jsx/jsx-'],
  [
    {
      'tsconfig.json':
        '{ "files": [], "references": [{ "path": "./app.json" }, { "path": "./worker.json" }] }',
      'app.json': '{ "compilerOptions": { "jsx": "react-jsx" }, "include": ["app"] }',
      'worker.json': `{ ${AUTOMATIC}, "include": ["src", "./routes/"] }`,
    },
    'hono/jsx/jsx-',
  ],
  [
    {
      'tsconfig.json':
        '{ "compilerOptions": { "jsx": "react", "jsxFactory": "jsx", "jsxFragmentFactory": "Fragment" } }',
    },
    'import { Fragment, jsx } from "hono/jsx"',
  ],
])("under Vite, lifted JSX is compiled as its file's tsconfig says: %j", async (files, expected) => {
  const root = await buildProject(
    project(undefined, {
      ...files,
      'routes/pages.tsx': `import { Fragment, jsx } from 'hono/jsx'; import { get } from 'turnout'
        export default get('/', (c) => c.html(<><b>hi</b></>))`,
      'routes.config.ts': config('[pages]', "import pages from './routes/pages.tsx'"),
    }),
  )
  const { output } = await build({
    root,
    logLevel: 'silent',
    build: {
      ssr: join(root, '.turnout/inline-0.tsx'),
      write: false,
      rolldownOptions: { external: [/^(hono|react)/] },
    },
  })
  expect(output[0].code).toContain(expected)
  expect(output[0].code).not.toMatch(/react/i)
})

test('after adopt, tsc sees the table though its include leaves it out', () => {
  const root = project(undefined, {
    'package.json': '{ "dependencies": { "turnout": "*" } }',
    'wrangler.jsonc': '{ "main": "src/index.ts" }',
    'src/index.ts': "export default { fetch: () => new Response('') }",
    'tsconfig.json': JSON.stringify({
      extends: join(REPO, 'templates/tsconfig.json'),
      include: ['src/*.ts'],
    }),
  })
  expect(cli(root, 'adopt').status).toBe(0)
  writeFiles(root, { 'routes.config.ts': config("[get('/{id}', (_c, { params }) => params.name)]") })
  expect(run(join(REPO, 'node_modules/.bin/tsc'), [], root).output).toMatch(
    /routes.config.ts.*'name' does not exist/,
  )
})

test('the config may be routes.config.tsx, but not both', () => {
  const root = project(undefined, { 'routes.config.tsx': config("[get('/page', (c) => c.html(<b />))]") })
  expect(cli(root, 'routes').stdout).toContain('routes.config.tsx:2')
  writeFiles(root, { 'routes.config.ts': config('[]') })
  const { status, output } = cli(root, 'build')
  expect(status).not.toBe(0)
  expect(output).toContain('has both routes.config.ts and routes.config.tsx')
})
