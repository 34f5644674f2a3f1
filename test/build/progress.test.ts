import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { config, project, REPO } from '../support/project.ts'

const AS_TERMINAL = ['--import', 'data:text/javascript,process.stderr.isTTY=true']
const TABLE = "[get('/', respond('ok'))]"

// Like a long check, this holds the main thread.
const slow = () =>
  project(undefined, {
    'routes.config.ts': config(TABLE, 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3000)'),
  })

const check = (root: string, flags: string[], TERM = 'xterm') =>
  promisify(execFile)(process.execPath, [...flags, join(REPO, 'bin/turnout.js'), 'check'], {
    cwd: root,
    env: { ...process.env, TERM },
  })

test('a slow build shows its progress on a terminal alone, and then erases it', async () => {
  const [terminal, piped, dumb] = await Promise.all([
    check(slow(), AS_TERMINAL),
    check(slow(), []),
    check(slow(), AS_TERMINAL, 'dumb'),
  ])
  const frames = terminal.stderr.split('\r\x1b[K')
  expect(frames[1]).toMatch(/^Loading the config\.\.\. ([2-9]|\d\d+) s$/)
  expect(frames.at(-1)).toBe('')
  expect([piped.stderr, dumb.stderr]).toEqual(['', ''])
  for (const { stdout } of [terminal, piped, dumb]) expect(stdout).toBe('Checked 1 route: no errors.\n')
})
