import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { planAdoption } from '../../src/setup/adopt/adopt.ts'
import { buildProject } from '../../src/setup/build-project.ts'
import { cli, config, project } from '../support/project.ts'

const APP = 'export default { fetch() {} }'
const GATEWAY = "export { default } from '../.turnout/worker.js'"
const BUILD = { command: 'turnout build', watch_dir: '.' }
const WORKER_TESTS =
  "import { cloudflareTest } from '@cloudflare/vitest-plugin'\nexport default { plugins: [] }"
const WIRED = `import { turnout } from 'turnout/vite'\n${WORKER_TESTS.replace('[]', '[turnout()]')}`
const VITE = { 'vite.config.ts': WIRED.replace('vitest-plugin', 'vite-plugin') }

const scripts = (scripts: object) => ({
  'package.json': JSON.stringify({ scripts, dependencies: { turnout: '*' } }, null, 2),
})
const wrangler = (settings: object, name = 'wrangler.json') => ({ [name]: JSON.stringify(settings) })
const findings = async (root: string) =>
  (await buildProject(join(root, 'routes.config.ts'), { writes: 'nothing', advises: true })).diagnostics
const codes = async (root: string) => (await findings(root)).map(({ code, file }) => `${code} ${file}`)

describe('check', () => {
  const MOUNT = "[mount('/', './src/index.ts')]"
  const ADOPTED = {
    'src/index.ts': APP,
    'src/cron.ts': APP,
    'src/worker.ts': GATEWAY,
    ...wrangler({ name: 'app', main: 'src/worker.ts', build: BUILD }),
  }

  test.each([
    ['wrangler deploy src/index.ts', true],
    ['tsc && npx wrangler@4 deploy --minify ./src/index.ts > log.txt', true],
    ['wrangler versions upload --script="src/index.ts"', true],
    ['concurrently "vite" "wrangler dev src/index.ts"', true],
    ['cd src && wrangler deploy index.ts', true],
    ['wrangler deploy src/index.ts --name preview', true],
    ['wrangler deploy src/cron.ts', true],
    ['wrangler deploy src/cron.ts --name cron', false],
    ['wrangler deploy src/worker.ts', false],
    ['wrangler deploy --outfile src/index.ts --alias a:src/index.ts', false],
    ['wrangler deploy && node src/index.ts', false],
    ['wrangler types src/index.ts', false],
  ])('the script `%s` bypasses the table: %s', async (deploy, isBypass) => {
    const found = await findings(project(MOUNT, { ...ADOPTED, ...scripts({ other: 'true', deploy }) }))
    expect(found).toMatchObject(
      isBypass ? [{ code: 'bypassed', severity: 'warning', file: 'package.json', line: 4 }] : [],
    )
  })

  const main = (main: string, more = {}) => wrangler({ main, build: BUILD, ...more })
  const production = (settings: object) => ({
    ...scripts({ deploy: 'wrangler deploy -c wrangler.prod.json' }),
    ...wrangler(settings, 'wrangler.prod.json'),
  })
  test.each([
    ['main is the mounted app', main('src/index.ts'), ['bypassed wrangler.json']],
    ['main is unrelated', main('src/cron.ts'), ['bypassed wrangler.json']],
    [
      'main takes only url()',
      { ...main('src/index.ts'), 'src/index.ts': `import { url } from '../.turnout/worker.js'; ${APP}` },
      ['bypassed wrangler.json'],
    ],
    [
      'main imports the entry',
      { ...main('src/a.ts'), 'src/a.ts': "export { default } from './worker.ts'" },
      [],
    ],
    ['main is a bundle', { ...main('dist/a.js'), 'dist/a.js': APP }, []],
    [
      'an environment runs the app',
      main('src/worker.ts', { env: { a: { main: 'src/index.ts' }, b: { main: 'src/cron.ts' } } }),
      ['bypassed wrangler.json'],
    ],
    ['another config runs the app', production({ main: 'src/index.ts' }), ['bypassed wrangler.prod.json']],
    ['another config has no build', production({ main: 'src/worker.ts' }), ['no-build wrangler.prod.json']],
    [
      'odd scripts and configs hide nothing',
      scripts({ '//': {}, a: 'wrangler dev -c src/cron.ts', b: 'wrangler dev src/index.ts' }),
      ['bypassed package.json'],
    ],
    ['another config is another Worker', production({ main: 'src/cron.ts' }), []],
    [
      "a script goes round Vite's output",
      {
        ...VITE,
        ...wrangler({ main: 'src/worker.ts' }),
        ...scripts({ a: 'wrangler deploy -c wrangler.json' }),
      },
      ['no-build wrangler.json'],
    ],
    [
      'Vitest has a main of its own',
      { 'vitest.config.ts': WIRED.replace('()]', "(), cloudflareTest({ main: './src/index.ts' })]") },
      ['bypassed vitest.config.ts'],
    ],
    [
      'a script names a Vitest config',
      { ...scripts({ test: 'vitest run --config=config/e2e.ts' }), 'config/e2e.ts': WORKER_TESTS },
      ['vite-plugin config/e2e.ts'],
    ],
    [
      'a Vitest config is in a subfolder',
      { 'test/vitest.config.ts': WORKER_TESTS },
      ['vite-plugin test/vitest.config.ts'],
    ],
    ["it is another project's", { 'other/vitest.config.ts': WORKER_TESTS, 'other/package.json': '{}' }, []],
    [
      'it extends one with the plugin',
      {
        'vitest.config.ts': WIRED,
        'test/vitest.config.ts': `import base from '../vitest.config'\n${WORKER_TESTS}`,
      },
      [],
    ],
    [
      'it is a project of one with the plugin',
      {
        'vitest.config.ts': WIRED.replace('{ plugins', "{ test: { projects: ['test'] }, plugins"),
        'test/vitest.config.ts': WORKER_TESTS,
      },
      [],
    ],
  ])('%s', async (_, files, expected) => {
    expect(await codes(project(MOUNT, { ...ADOPTED, ...files }))).toEqual(expected)
  })

  test.each([
    ['strict: true', ['warning', 'warning']],
    ["strict: '2026-12-25'", ['error', 'error']],
    ["strict: '2026-12-25', intended: ['bypassed', 'vite-plugin']", []],
  ])('with %s they are %j', async (options, expected) => {
    const files = { ...scripts({ a: 'wrangler deploy src/index.ts' }), 'test/vitest.config.ts': WORKER_TESTS }
    const found = await findings(project(`{ ${options}, routes: ${MOUNT} }`, { ...ADOPTED, ...files }))
    expect(found.map(({ severity }) => severity)).toEqual(expected)
  })

  const pick = (read: string) => `\nconst url = ${read} === 'staging' ? 'https://s.test' : 'https://p.test'`
  test.each([
    [pick('process.env.CLOUDFLARE_ENV'), {}, true],
    [pick("process.env['STAGE']"), {}, true],
    [pick('process.env.NODE_ENV'), {}, true],
    [`\nconst { A, CLOUDFLARE_ENV: name } = process.env;${pick('name').trim()}`, {}, true],
    [`import { env as vars } from 'node:process';${pick('vars.STAGE')}`, {}, true],
    [pick('process.env.STAGE'), scripts({ a: 'STAGE=staging wrangler deploy -e staging' }), false],
    [pick('process.env.CLOUDFLARE_ENV'), VITE, false],
    [pick('process.env.GIT_BRANCH'), {}, false],
    [pick("/* process.env.STAGE */ ''"), {}, false],
  ])('a config with %j is told to use env(): %#', async (code, files, isWarned) => {
    const root = project(undefined, {
      ...ADOPTED,
      ...main('src/worker.ts', { env: { staging: { vars: { STAGE: 'staging' } } } }),
      'routes.config.ts': config("[get('/', proxy(url))]", code),
      ...files,
    })
    expect(await findings(root)).toMatchObject(
      isWarned
        ? [{ code: 'build-env', file: 'routes.config.ts', line: 2, remedy: expect.stringContaining("env('") }]
        : [],
    )
  })

  test("a handler may read the Worker's own process.env", async () => {
    const root = project(undefined, {
      ...ADOPTED,
      ...main('src/worker.ts', { vars: { STAGE: 'a' } }),
      'src/stage.ts': "export const path = '/'; export const stage = () => process.env.STAGE",
      'routes.config.ts': config('[get(path, stage)]', "import { path, stage } from './src/stage.ts'"),
    })
    expect(await findings(root)).toEqual([])
  })
})

describe('adopt', () => {
  /** Adopts, and expects that neither `check` nor a second run finds anything. Returns a reader of the files. */
  async function adopted(files: object) {
    const root = project(undefined, {
      'package-lock.json': '{}',
      'src/index.ts': APP,
      ...scripts({}),
      ...files,
    })
    const file = join(
      root,
      Object.keys(files).find((name) => /^wrangler\.\w+$/.test(name)),
    )
    const { changes, obstacles } = await planAdoption(file)
    expect(obstacles).toEqual([])
    for (const change of changes) {
      mkdirSync(dirname(change.file), { recursive: true })
      writeFileSync(change.file, change.after)
    }
    expect(await findings(root)).toEqual([])
    expect((await planAdoption(file)).changes).toEqual([])
    return (name: string) => readFileSync(join(root, name), 'utf8')
  }
  const SCRIPTS = {
    dev: 'concurrently "vite" "wrangler dev src/index.ts"',
    deploy: "wrangler deploy --minify 'src/index.ts' && node src/index.ts",
    cron: 'wrangler deploy src/cron.ts --name cron',
  }

  test.each([
    ['name = "app"\n[vars]\nA = "a"\n', {}],
    ['name = "app"\nmain = "src/index.ts"\n', {}],
    [
      'name = "app"\nmain = "src/worker.ts"\n',
      {
        'src/worker.ts':
          "import gateway from '../.turnout/worker.js'\nimport app from './index.js'\nexport * from './cron.js'\nexport default { ...app, ...gateway }",
        'routes.config.ts': config("[mount('/', './src/index.ts')]"),
      },
    ],
  ])('points the scripts at the gateway, with %j', async (toml, files) => {
    const read = await adopted({ 'wrangler.toml': toml, 'src/cron.ts': APP, ...scripts(SCRIPTS), ...files })
    expect(read('wrangler.toml')).toContain('name = "app"\nmain = "src/worker.ts"\n')
    expect(JSON.parse(read('package.json')).scripts).toEqual({
      dev: 'concurrently "vite" "wrangler dev src/worker.ts"',
      deploy: "wrangler deploy --minify 'src/worker.ts' && node src/index.ts",
      cron: SCRIPTS.cron,
    })
  })

  test('refuses a Worker whose scripts and main name different entries', async () => {
    const files = { ...wrangler({ main: 'src/index.ts' }), ...scripts({ a: 'wrangler deploy src/other.ts' }) }
    await expect(adopted(files)).rejects.toThrow('src/other.ts')
  })

  test("edits the Worker's other wrangler configs, and no other Worker's", async () => {
    const other = wrangler({ main: 'src/cron.ts' }, 'wrangler.cron.json')
    const read = await adopted({
      ...wrangler({ main: 'src/index.ts' }),
      ...wrangler({ main: 'src/index.ts' }, 'wrangler.prod.json'),
      ...other,
      ...scripts({ a: 'wrangler deploy -c wrangler.prod.json && wrangler deploy -c wrangler.cron.json' }),
      'src/cron.ts': APP,
    })
    expect(read('wrangler.prod.json')).toBe(read('wrangler.json'))
    expect(read('wrangler.cron.json')).toBe(other['wrangler.cron.json'])
  })

  test('wires in every Vitest config, and its main', async () => {
    const read = await adopted({
      ...wrangler({ main: 'src/index.ts' }),
      ...scripts({ test: 'vitest -c config/unit.ts' }),
      'config/unit.ts': 'export default {}',
      'test/vitest.config.mts': WORKER_TESTS.replace('[]', "[cloudflareTest({ main: './src/index.ts' })]"),
    })
    expect(read('config/unit.ts')).toContain('plugins: [turnout()]')
    expect(read('test/vitest.config.mts')).toContain(
      "[turnout(), cloudflareTest({ main: './src/worker.ts' })]",
    )
  })

  test.each([
    ['index.ts', undefined],
    ['index.js', undefined],
    ['worker/index.ts', undefined],
    ['index.ts', { command: 'make', watch_dir: 'index.ts' }],
  ])('watches its own entry where main is %s, and dates strict', async (main, build) => {
    const read = await adopted({ ...wrangler({ main, build }), [main]: APP })
    expect(read('routes.config.ts')).toContain("strict: '2026-12-25'")
  })
})

test('init points at adopt where only a script names the Worker', () => {
  const root = project(undefined, {
    ...wrangler({}),
    ...scripts({ a: 'wrangler dev app.ts' }),
    'app.ts': APP,
  })
  expect(cli(root, 'init').stdout).toContain('There is a Worker here already, app.ts')
})
