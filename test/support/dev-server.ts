import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { expect } from 'vitest'
import { REPO, run, scratch } from './project.ts'

/** The environment of a user's shell: the host's own Node, and nothing of this checkout. */
export const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_)|npm_config_local_prefix|NODE$|NODE_ENV|VITEST|INIT_CWD)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.includes('node_modules'))
    .join(':'),
}

/** What a clone of this checkout would hold, in a new folder. */
export function copyOfCheckout() {
  const copy = scratch('checkout-')
  const files = run(
    'git',
    ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
    REPO,
  ).stdout.split('\0')
  for (const file of files)
    if (file && existsSync(join(REPO, file))) cpSync(join(REPO, file), join(copy, file))
  return copy
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await new Promise((resolve) => server.close(resolve))
  return port
}

/** Runs a command, and all that it starts, until it is disposed of. */
export function inBackground(command: string, args: string[], cwd: string, env: NodeJS.ProcessEnv) {
  const child = spawn(command, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] })
  let output = ''
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      output += chunk
    })
  return { output: () => output, [Symbol.dispose]: () => process.kill(-child.pid, 'SIGKILL') }
}

/** The flags that put a dev server on a port of loopback. */
const LISTEN = {
  wrangler: async (port: number) => [
    '--ip',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--inspector-port',
    `${await freePort()}`,
  ],
  vite: async (port: number) => ['--host', '127.0.0.1', '--port', `${port}`, '--strictPort'],
}

/** Runs `npm run dev`, or another command that starts a dev server, until it is disposed of. */
export async function npmRunDev(
  cwd: string,
  { command: [command, ...args] = ['npm', 'run', 'dev', '--'], tool = 'wrangler', env = USER_ENV } = {},
) {
  const port = await freePort()
  const flags = await LISTEN[tool](port)
  const running = inBackground(command, [...args, ...flags], cwd, env)
  const origin = `http://127.0.0.1:${port}`
  const text = (path: string) =>
    fetch(origin + path, { signal: AbortSignal.timeout(5000) }).then(
      (response) => response.text(),
      running.output,
    )
  return {
    origin,
    ...running,
    eventually: (path: string) => expect.poll(() => text(path), { timeout: 60_000, interval: 300 }),
  }
}
