import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect } from 'vitest'
import { USER_ENV } from '../support/dev-server.ts'
import { REPO, run, scratch } from '../support/project.ts'

export const { TURNOUT_TARBALL: TARBALL, TURNOUT_GIT: GIT } = process.env

/** The versions that this repository is tested with. */
export const VERSIONS = JSON.parse(readFileSync(join(REPO, 'package.json'), 'utf8')).devDependencies

/** A shell on the host's own Node, which the scaffold must cope with however old it is. */
export const HOST = {
  ...USER_ENV,
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  NO_COLOR: '1',
}

/** The shell of someone who runs wrangler already: a Node that is new enough, and pnpm. */
export const SHELL = {
  ...HOST,
  PATH: [dirname(process.execPath), process.env.TURNOUT_TOOLS, HOST.PATH].join(':'),
}

export const json = (value: unknown) => `${JSON.stringify(value, null, '\t')}\n`

/** What a user does in a folder. */
export function userIn(root: string, env = SHELL) {
  const attempt = (line: string) => run('sh', ['-c', line], root, env)
  function succeed(line: string) {
    const { status, output } = attempt(line)
    expect(status, `${line}\n${output}`).toBe(0)
    return output
  }
  const read = (file: string) => readFileSync(join(root, file), 'utf8')
  return {
    attempt,
    succeed,
    read,
    edit(file: string, from: string, to: string) {
      expect(read(file)).toContain(from)
      writeFileSync(join(root, file), read(file).replace(from, to))
    },
    /** The code that a deploy command would upload. */
    shipped(line: string) {
      const folder = scratch('upload-')
      succeed(`${line} --dry-run --outdir "${folder}"`)
      return readdirSync(folder, { recursive: true, encoding: 'utf8' })
        .filter((name) => name.endsWith('.js'))
        .map((name) => readFileSync(join(folder, name), 'utf8'))
        .join('\n')
    },
  }
}

/** Adds a route to the table that `turnout adopt` wrote. */
export function addRoute(user: ReturnType<typeof userIn>, route: string, file = 'routes.config.ts') {
  if (user.read(file).includes('{ defineRoutes, mount }'))
    user.edit(file, '{ defineRoutes, mount }', '{ defineRoutes, env, get, mount, respond }')
  user.edit(file, 'routes: [', `routes: [\n    ${route},`)
}
