import { readFileSync } from 'node:fs'

const operations = readFileSync(new URL('../fixtures/github/operations.txt', import.meta.url), 'utf8')
  .trim()
  .split(/\r?\n/)
  .map((line) => line.split(' '))

export const GITHUB = operations.map(([method, pattern]) => [method, pattern])
export const GITHUB_IDS = operations.map(([, , id]) => id)
