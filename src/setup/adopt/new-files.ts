import { existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parseSync } from 'oxc-parser'
import { NEWEST_WARNINGS } from '../../model/strict.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { CONFIG_NAME, configIn } from '../../project/locate.ts'
import { portablePath } from '../../project/package-files.ts'
import { readText } from '../../project/read-text.ts'
import { withoutExtension } from '../../project/references.ts'
import { defaultExport, keyOf } from './edit-vite.ts'
import { type AdoptionPlan, isTaken } from './plan.ts'

const ENTRY_NAMES = ['worker.ts', 'gateway.ts', 'turnout-worker.ts']

const literal = (text: string): string => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`
const specifier = (from: string, to: string): string => portablePath(from, to).replace(/^(?!\.\.\/)/, './')

/** Whether the Worker may answer requests. Throws if it is no module with a default export. */
function mayHaveFetch(main: string, shown: string): boolean {
  // A custom build has yet to write it.
  if (!existsSync(main)) return true
  const { program, module, errors } = parseSync(main, readText(main, shown))
  if (errors.length)
    throw new ConfigError('adopt', `${shown} cannot be parsed: ${errors[0].message}.`, 'Correct it first.')
  const exported = module.staticExports.flatMap(({ entries }) => entries.map(({ exportName }) => exportName))
  if (!exported.some(({ kind, name }) => kind === 'Default' || name === 'default')) {
    throw new ConfigError(
      'adopt',
      `${shown} has no default export to mount.`,
      "A Worker that calls addEventListener('fetch') must first become a module: export default { fetch }.",
    )
  }
  const app = defaultExport(program)
  return (
    app?.type !== 'ObjectExpression' ||
    app.properties.some((each) => each.type !== 'Property' || each.computed || keyOf(each) === 'fetch')
  )
}

/** Plans a table that mounts the Worker, unless there is one that does. */
export function planTable(plan: AdoptionPlan, root: string, main: string): void {
  const file = configIn(root)
  const path = specifier(root, main)
  const hasFetch = mayHaveFetch(main, portablePath(root, main))
  const route = `mount('/', ${literal(path)}, { stripPrefix: false }),`
  if (!isTaken(file)) {
    const routes = `[\n    // Add routes here. What none of them takes goes to the Worker as it was.\n    ${route}\n  ]`
    plan.create(
      file,
      `import { defineRoutes${hasFetch ? ', mount' : ''} } from 'turnout'\n\nexport default defineRoutes({\n  strict: '${NEWEST_WARNINGS}',\n  routes: ${hasFetch ? routes : '[]'},\n})\n`,
    )
  } else if (hasFetch) {
    const text = readText(file, CONFIG_NAME)
    if (/\bmount\(/.test(text) && text.includes(withoutExtension(path))) return
    plan.obstacles.push({
      file,
      lines: ["Import mount from 'turnout', and add to the routes:", `  ${route}`],
    })
  }
}

/** The lines that bring the table before `tsc`, whose `include` seldom reaches the project's root. */
function tableCheck(root: string, folder: string): string {
  // A composite project refuses a file that it does not list.
  const isComposite = readdirSync(root).some(
    (name) =>
      /^tsconfig.*\.json$/.test(name) &&
      /^[^/\n]*"composite"\s*:\s*true/m.test(readText(join(root, name), name)),
  )
  const table = literal(specifier(folder, join(root, 'routes.config.js')))
  return isComposite
    ? ''
    : `// So that tsc checks the table. This adds nothing to the bundle.\nimport type {} from ${table}\n`
}

/** Plans the Worker's new entry, and returns its path. */
export function planEntry(plan: AdoptionPlan, root: string, main: string): string {
  // JavaScript may be a build's output, whose folder gets emptied.
  const folder = /\.[cm]?tsx?$/.test(main) ? dirname(main) : join(root, 'src')
  // The `.js` spelling is the one that every `moduleResolution` accepts for a TypeScript file.
  const app = literal(specifier(folder, main).replace(/\.([cm]?)tsx?$/, '.$1js'))
  const text = `import { withGateway } from 'turnout/adopt'
import gateway from ${literal(specifier(folder, join(root, '.turnout/worker.js')))}
import app from ${app}
${tableCheck(root, folder)}
// Requests go through ${CONFIG_NAME}. The Worker's other handlers and its named exports are as they were.
export * from ${app}
export default withGateway(app, gateway)
`
  const candidates = ENTRY_NAMES.map((name) => join(folder, name))
  // Left by a run that was cut short, or written by hand from what one printed.
  const written = candidates.find((file) => existsSync(file) && readText(file, file) === text)
  if (written) return written
  // `worker.ts` would also capture the imports of a `worker.js` or `worker/index.ts`.
  const free = candidates.find(
    (file) => !['', '.ts', '.tsx', '.js', '.jsx'].some((end) => isTaken(withoutExtension(file) + end)),
  )
  if (!free)
    throw new ConfigError(
      'adopt',
      `${ENTRY_NAMES.join(', ')} all exist beside the Worker.`,
      'Rename one, for the new entry.',
    )
  plan.create(free, text)
  return free
}
