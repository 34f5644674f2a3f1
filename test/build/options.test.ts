import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseSync } from 'oxc-parser'
import { describe, expect, test } from 'vitest'
import { OPTION_SPECS } from '../../src/features/option-specs.ts'
import { configFiles, declaredOptions } from '../support/declared-options.ts'
import { REPO } from '../support/project.ts'

const read = (file) => readFileSync(join(REPO, file), 'utf8')
const nameOf = ({ type, path }) => `${type}.${path}`
const sorted = (names) => [...new Set(names)].sort()

const INDEX = parseSync('index.ts', read('src/index.ts')).module.staticExports.flatMap((each) => each.entries)
/** They reach users as parts of `TableOptions`, `GroupOptions` and `RouteOptions`. */
const BASES = ['SharedOptions', 'PolicyOptions', 'ProxyOptions', 'ControllerDefaults']

describe('in the editor', () => {
  test('every option says what it means, and its default unless it is required', () => {
    expect(declaredOptions.length).toBeGreaterThan(Object.keys(OPTION_SPECS).length)
    expect(declaredOptions.filter(({ meaning }) => !meaning).map(nameOf)).toEqual([])
    expect(declaredOptions.filter(({ node, byDefault }) => node.optional && !byDefault).map(nameOf)).toEqual(
      [],
    )
  })

  test('every builder and constant has JSDoc', () => {
    const documented = configFiles.flatMap(({ exported, docOf }) =>
      exported.filter(docOf).map(({ declaration }) => (declaration.declarations?.[0] ?? declaration).id.name),
    )
    const values = INDEX.filter(({ isType }) => !isType).map(({ exportName }) => exportName.name)
    expect(values).toContain('defineRoutes')
    expect(values.filter((name) => !documented.includes(name))).toEqual([])
  })

  test('every type of options is exported', () => {
    const known = [...BASES, ...INDEX.map(({ exportName }) => exportName.name)]
    expect(sorted(declaredOptions.map(({ type }) => type)).filter((type) => !known.includes(type))).toEqual(
      [],
    )
  })
})

/** The types whose members each section of the reference lists. */
const SECTIONS = {
  Routing: ['SharedOptions'],
  Policies: ['PolicyOptions'],
  Proxying: ['ProxyOptions'],
  Controllers: ['ControllerDefaults'],
  'The table only': ['RoutesConfig', 'TableOptions'],
  'A route only': ['RouteOptions'],
  when: ['Conditions'],
  types: ['TypeDefinition'],
  cors: ['CorsOptions'],
  auth: ['AuthOptions'],
  'auth.apiKey': ['ApiKeyOptions'],
  'auth.basic': ['BasicUser'],
  'auth.jwt': ['JwtOptions'],
  'auth.jwt.from': ['CredentialPlace'],
  rateLimit: ['RateLimitOptions'],
  quota: ['QuotaOptions'],
  'The key of a limit': ['CallerKey'],
  cache: ['CacheOptions'],
  mirror: ['MirrorOptions'],
  retries: ['RetryOptions'],
  upstreams: ['Upstream'],
  'An address': ['UpstreamAddress'],
  'Header edits': ['HeaderEdits'],
  'Query edits': ['QueryEdits'],
  'respond()': ['RespondInit'],
  'redirect()': ['RouteDestination', 'UrlParts'],
  'rewrite()': ['RewriteOptions'],
  'bucket()': ['BucketOptions'],
  'firstOf()': ['FirstOfOptions'],
  'redirects()': ['RedirectsOptions'],
  'mount()': ['MountOptions'],
  'openapi()': ['OpenApiOptions'],
  'controller()': ['ControllerOptions'],
  'resources()': ['ResourcesOptions'],
  'prefix() and plugin()': ['NamespaceOptions'],
  'fallbacks()': ['FallbacksOptions'],
  'A destination': ['Destination'],
  'url()': ['UrlOptions'],
  'c.var.proxy()': ['ProxyCallOptions'],
}

describe('docs/options.md', () => {
  const rows = read('docs/options.md')
    .split(/^#+ /m)
    .flatMap((section) =>
      [...section.matchAll(/^\| \[`(.+?)`\]\(\S+\.md\S*\) +\| (.+?) +\| \S.*\|$/gm)].map(
        ([, path, byDefault]) => ({
          heading: section.split(/\r?\n/)[0],
          path,
          byDefault,
        }),
      ),
    )
  const headingOf = (type) => Object.keys(SECTIONS).find((heading) => SECTIONS[heading].includes(type))

  test('has a row with a link for each declared option, and for no other', () => {
    expect(sorted(rows.map(({ heading, path }) => `${heading}: ${path}`))).toEqual(
      sorted(declaredOptions.map(({ type, path }) => `${headingOf(type) ?? type}: ${path}`)),
    )
  })

  test('gives the defaults that the JSDoc gives', () => {
    const plain = (text) => text?.toLowerCase().replace(/\.$/, '')
    for (const option of declaredOptions.filter(({ byDefault }) => byDefault)) {
      const row = rows.find(({ heading, path }) => heading === headingOf(option.type) && path === option.path)
      expect(plain(row?.byDefault), nameOf(option)).toBe(plain(option.byDefault))
    }
  })

  test.each([
    ['table,group,route', ['Routing', 'Policies', 'Proxying', 'Controllers']],
    ['table', ['The table only']],
    ['route', ['A route only']],
  ])('lists what the build takes on: %s', (levels, headings) => {
    const listed = rows
      .filter(({ heading }) => headings.includes(heading))
      .map(({ path }) => path.split('.')[0])
    const taken = Object.keys(OPTION_SPECS).filter((name) => OPTION_SPECS[name].levels.join() === levels)
    expect(sorted(listed.filter((name) => name !== 'routes'))).toEqual(sorted(taken))
  })
})
