import { execFileSync } from 'node:child_process'
import { readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { copyOfCheckout } from '../support/dev-server.ts'
import { REPO, scratch, writeFiles } from '../support/project.ts'

const PNPM = '^12.29.0'

/** Makes what the projects install Turnout from, and installs pnpm. */
export default function setup() {
  const exec = (cwd: string, line: string) => execFileSync('sh', ['-c', line], { cwd, stdio: 'pipe' })
  const copy = copyOfCheckout()
  exec(
    copy,
    'git init --quiet && git add . && git -c user.name=test -c user.email=test@example.com commit --quiet -m Copy',
  )
  symlinkSync(join(REPO, 'node_modules'), join(copy, 'node_modules'))
  exec(copy, 'npm pack')
  process.env.TURNOUT_TARBALL = join(
    copy,
    readdirSync(copy).find((name) => name.endsWith('.tgz')),
  )
  process.env.TURNOUT_GIT = `git+file://${copy}`

  const tools = scratch('tools-')
  writeFiles(tools, {
    'package.json': JSON.stringify({ dependencies: { pnpm: PNPM }, allowScripts: { pnpm: true } }),
  })
  exec(tools, 'npm install --prefer-offline --no-audit')
  process.env.TURNOUT_TOOLS = join(tools, 'node_modules/.bin')
}
