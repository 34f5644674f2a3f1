import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { compile, emitFiles } from '../../src/compiler/compile.ts'
import { writeOutput } from '../../src/compiler/write-output.ts'
import * as turnout from '../../src/index.ts'

export const REPO = fileURLToPath(new URL('../..', import.meta.url))

/** A config whose `defineRoutes` call starts on line 2. */
export const config = (table: string, before = '') =>
  `import { ${Object.keys(turnout)} } from 'turnout';${before}\nexport default defineRoutes(${table})\n`

export const ECHO = `
  export default (c, { params, args }) => ({ name: c.var.route.name, pattern: c.var.route.pattern, params, args })
  export const hono = (c) => c.req.param()
`

export const scratch = (name = 'project-') =>
  realpathSync(mkdtempSync(join(process.env.TURNOUT_TEST_DIR ?? tmpdir(), name)))

export function writeFiles(root: string, files: Record<string, string | Uint8Array>) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text)
  }
}

/** A project folder, with a space in its name, that shares this checkout's packages. `hono` names another copy of Hono among them. */
export function project(
  table: string | undefined,
  files: Record<string, string | Uint8Array> = {},
  hono = process.env.TURNOUT_TEST_HONO,
) {
  const parent = scratch()
  const root = join(parent, 'my gateway')
  writeFiles(root, {
    'src/handlers/echo.ts': ECHO,
    ...(table && { 'routes.config.ts': config(table) }),
    ...files,
  })
  symlinkSync(join(REPO, 'node_modules'), join(parent, 'node_modules'), 'junction')
  mkdirSync(join(root, 'node_modules'), { recursive: true })
  symlinkSync(REPO, join(root, 'node_modules/turnout'), 'junction')
  if (hono) symlinkSync(join(REPO, 'node_modules', hono), join(root, 'node_modules/hono'), 'junction')
  return root
}

export const diagnose = async (table?: string, files = {}) =>
  (await compile(join(project(table, files), 'routes.config.ts'))).diagnostics

export async function compileProject(root: string) {
  const { compiled, diagnostics } = await compile(join(root, 'routes.config.ts'))
  if (!compiled) throw new Error(JSON.stringify(diagnostics, null, 2))
  return compiled
}

export async function buildProject(root: string) {
  writeOutput(root, await emitFiles(await compileProject(root)))
  return root
}

export function run(command: string, args: string[], cwd: string, env = process.env) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    cwd,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  })
  return { status, stdout, stderr, output: stdout + stderr }
}

export const cli = (cwd: string, ...args: string[]) =>
  run(process.execPath, [join(REPO, 'bin/turnout.js'), ...args], cwd)

/** Type-checks a built project with the config that `turnout init` writes. */
export function typeCheck(root: string) {
  const hono = process.env.TURNOUT_TEST_HONO
  writeFiles(root, {
    'tsconfig.json': JSON.stringify({
      extends: join(REPO, 'templates/tsconfig.json'),
      // Turnout is linked, and would find the checkout's Hono where an installed copy finds the project's.
      compilerOptions: hono
        ? { paths: { hono: [join(REPO, 'node_modules', hono, 'dist/types/index.d.ts')] } }
        : {},
      include: ['src', '*.ts'],
      exclude: ['src/handlers/echo.ts'],
    }),
    'src/worker.ts': "export { default } from '../.turnout/worker.js'",
  })
  return run(join(REPO, 'node_modules/.bin/tsc'), [], root)
}
