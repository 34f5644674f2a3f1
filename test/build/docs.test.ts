import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { diagnose, REPO } from '../support/project.ts'

const DOCS = readdirSync(join(REPO, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`)
const PAGES = ['README.md', ...DOCS]

const read = (page: string) => readFileSync(join(REPO, page), 'utf8')
const proseOf = (page: string) => read(page).replace(/^ *```.*?^ *```/gms, '')

const linksOf = (page: string) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\(([^)\s]+)\)/g),
  ]
    .map(([, link]) => link)
    .filter((link) => !/^\w+:/.test(link))

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  )

function resolves(page: string, link: string) {
  const [path, anchor] = link.split('#')
  const file = path ? join(dirname(page), path) : page
  return existsSync(join(REPO, file)) && (!anchor || anchorsOf(file).includes(anchor))
}

test('every link and anchor resolves', () => {
  const links = PAGES.flatMap((page) => linksOf(page).map((link) => [page, link]))
  expect(links.length).toBeGreaterThan(100)
  expect(links.filter(([page, link]) => !resolves(page, link))).toEqual([])
})

test("the README's table lists every page", () => {
  const listed = [...read('README.md').matchAll(/^\| \[.*?\]\((docs\/.*?)\)/gm)].map(([, page]) => page)
  expect(listed.sort()).toEqual(DOCS.toSorted())
})

// A config is complete if it has its imports. test/meetings/cookbook.test.ts runs the cookbook's.
const CONFIGS = PAGES.filter((page) => page !== 'docs/cookbook.md').flatMap((page) =>
  [...read(page).matchAll(/^```ts\n(.*?)^```/gms)]
    .map(([, code]) => ({ page, code }))
    .filter(({ code }) => code.includes("from 'turnout'") && code.includes('export default defineRoutes(')),
)

/** What the configs import, read and bind. */
const PROJECT = {
  'src/index.ts': 'export default { fetch: () => new Response() }',
  'src/handlers/hello.ts': 'export const greet = () => ({})',
  'src/handlers/users.ts': 'export const show = () => ({})\nexport const add = () => ({})',
  _redirects: '/moved /here 301',
  'wrangler.jsonc': JSON.stringify({ r2_buckets: [{ binding: 'FILES', bucket_name: 'files' }] }),
}

test.each(CONFIGS)('the config in $page builds with no warning', async ({ code }) => {
  expect(await diagnose(undefined, { ...PROJECT, 'routes.config.ts': code })).toEqual([])
})
