import { readFileSync } from 'node:fs'

export const GITHUB: [method: string, pattern: string][] = readFileSync(
  new URL('../fixtures/github/operations.txt', import.meta.url),
  'utf8',
)
  .trim()
  .split(/\r?\n/)
  .map((line) => line.split(' ') as [string, string])
