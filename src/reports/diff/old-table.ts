import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { rankVariants } from '../../analysis/rank.ts'
import { expand } from '../../compiler/expand/expand.ts'
import { alternativesOf } from '../../feature-kit/alternatives.ts'
import { siteOf } from '../../feature-kit/feature.ts'
import { FAULTY_TARGET, featureOf, handledBy } from '../../features/targets.ts'
import type { Diagnostic } from '../../model/diagnostics.ts'
import { spellOut } from '../../model/variants.ts'
import { startBuild } from '../../project/build.ts'
import { loadConfig } from '../../project/load/load-config.ts'
import { HANDLERS_FOLDER } from '../../project/references.ts'
import { Side } from './side.ts'

/** Reads a table only as far as a comparison needs: its handlers and bindings may be long gone. */
export async function loadOldTable(
  given: string,
  currentRoot: string,
  isCheckout = false,
): Promise<Side | Diagnostic[]> {
  const file = realpathSync(given)
  const folder = dirname(file)
  // A lone copy of a config still names the current project's code and bindings.
  const build = startBuild(isCheckout || existsSync(join(folder, HANDLERS_FOLDER)) ? folder : currentRoot)
  const wranglerRoot = readdirSync(folder).some((name) => /^wrangler\.(toml|jsonc?)$/.test(name))
    ? folder
    : build.root
  const loaded = await loadConfig(file, build)
  const subject = { source: { file: basename(file), line: 1 } }
  const table =
    loaded &&
    (await expand(loaded.table, basename(file), build).catch((error) => build.report.caught(subject, error)))
  const ranking = table && build.report.attempt(subject, () => rankVariants(spellOut(table)))
  if (!table || !ranking) return build.report.diagnostics
  // A target that cannot be resolved cannot be compared. A handler may be long gone, and needs no check.
  for (const route of table.routes) {
    for (const target of alternativesOf(route.target)) {
      if (target !== FAULTY_TARGET && handledBy(target) !== 'handler')
        build.report.attempt(route, () => featureOf(target).resolve(target, siteOf(table, build, route)))
    }
  }
  return build.report.failed ? build.report.diagnostics : new Side(table, ranking, build, wranglerRoot)
}

function git(cwd: string, args: string[], env: Record<string, string> = {}): string | undefined {
  const { status, stdout } = spawnSync('git', args, {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, ...env },
  })
  return status === 0 ? stdout.trim() : undefined
}

export interface Checkout {
  /** The copy of the project's folder. */
  root: string
  remove(): void
}

/** Copies a commit to a temporary folder through an index of its own, so the work tree is left alone. */
export function checkOut(ref: string, root: string): Checkout | undefined {
  const tree = git(root, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{tree}`])
  const top = git(root, ['rev-parse', '--show-toplevel'])
  if (!tree || !top) return undefined
  const temporary = realpathSync(mkdtempSync(join(tmpdir(), 'turnout-diff-')))
  const remove = (): void => rmSync(temporary, { recursive: true, force: true })
  const env = { GIT_INDEX_FILE: join(temporary, 'index') }
  const copied =
    git(top, ['read-tree', tree], env) !== undefined &&
    git(top, ['checkout-index', '--all', `--prefix=${temporary}/tree/`], env) !== undefined
  if (!copied) {
    remove()
    return undefined
  }
  const copy = join(temporary, 'tree', git(root, ['rev-parse', '--show-prefix']) ?? '')
  mkdirSync(copy, { recursive: true })
  // The old config imports the packages that are installed now.
  for (let [from, to] = [root, copy]; to.startsWith(temporary); [from, to] = [dirname(from), dirname(to)]) {
    const [installed, link] = [join(from, 'node_modules'), join(to, 'node_modules')]
    if (existsSync(installed) && !existsSync(link)) symlinkSync(installed, link, 'junction')
  }
  return { root: copy, remove }
}
