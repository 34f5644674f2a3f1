import { execSync } from 'node:child_process'
import { mkdtempSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

export default function setup() {
  // The command runs from dist.
  execSync('npm run --silent prepare', { stdio: 'inherit' })
  const scratch = mkdtempSync(join(tmpdir(), 'turnout-test-'))
  process.env.TURNOUT_TEST_DIR = scratch
  return () => rm(scratch, { recursive: true, force: true })
}
