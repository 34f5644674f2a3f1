import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { beforeAll, expect, test } from 'vitest'
import { useGateway } from '../support/gateway.ts'
import { REPO } from '../support/project.ts'

/** Each case is one file of a split config: its top level, and an expression for its routes. */
const CASES: Record<string, [top: string, routes: string]> = {
  plain: [
    '',
    `[get('/a', () => 1), get('/b', function () { return 'b' }), get('/c', async () => [await 2])]`,
  ],
  'top-level constants and functions': [
    `const base = 10, unused = process.env.HOME; function add(n: number) { return n + base }
     enum Colour { Red, Green }; class Box<T> { #v: T; constructor(v: T) { this.#v = v } get v() { return this.#v } }`,
    `[get('/a', () => add(1)), get('/b', () => new Box(Colour[Colour.Green]).v)]`,
  ],
  'one instance for two handlers': [
    `const seen = new Map(); let hits = 0; const bump = () => ++hits`,
    `[get('/a', () => seen.set(seen.size, bump()).size), get('/b', () => [seen.size, hits]), get('/c', () => hits += 10)]`,
  ],
  'named handlers': [
    `let n = 0; function a() { return ++n }; const b = (() => n * 2) satisfies Function; const alias = a`,
    `[get('/a', a), get('/b', b), get('/c', alias)]`,
  ],
  'a map loop': [
    '',
    `['a', 'b"\\'\`\${x}', '</script>\\u2028'].map((name, index) => get('/' + index, () => ({ name, index })))`,
  ],
  'for loops': [
    `const routes = []; for (const [key, { n = 4 }] of Object.entries({ a: { n: 1 }, b: {} })) routes.push(get('/' + key, () => [key, n]))
     for (let i = 0; i < 2; i++) routes.push(get('/let' + i, () => i))
     function late() { for (var j = 0; j < 2; j++) routes.push(get('/var' + j, () => j)) }; late()`,
    'routes',
  ],
  'values that JSON would spoil': [
    `const page = (value) => get('/a', () => [value.u === undefined && 'u' in value, Object.is(value.z, -0), String(value.n), typeof value.b,
       value.d.getTime(), value.r.test('A'), value.m.get(1), value.s.has(2), Object.keys(value.p), Object.isFrozen(value.f)])`,
    `[page({ u: undefined, z: -0, n: NaN, b: 1n, d: new Date(5), r: /a/i, m: new Map([[1, [2]]]), s: new Set([2]), p: JSON.parse('{"__proto__":1}'), f: Object.freeze([]) })]`,
  ],
  "a helper's state, once for each call": [
    `function crud(name) { const rows = []; return [get('/' + name + '/add', () => rows.push(name)), get('/' + name, () => rows)] }`,
    `[crud('x'), crud('y')]`,
  ],
  'a factory, once for each call': [
    `const counter = (step) => { let n = 0; return () => (n += step) }; const shared = counter(100)`,
    `[get('/a', counter(1)), get('/b', counter(1)), get('/c', shared), get('/d', shared), get('/e', () => shared()), [2, 3].map((k) => get('/' + k, counter(k)))]`,
  ],
  'two closures of one call': [
    `const pair = () => { let n = 0; return { up: () => ++n, read() { return n } } }
     function routes() { const { up, read } = pair(); return [get('/up', up), get('/read', read)] }`,
    'routes()',
  ],
  'handlers through helpers and wrappers': [
    `const twice = (h) => (c) => [h(c), h(c)]; const page = (path, h) => get(path, (c) => ({ path, got: h(c) })); let n = 0`,
    `[page('/a', () => ++n), page('/b', twice(() => ++n)), page('/c', lib.count), get('/d', twice(lib.count))]`,
  ],
  'an object of handlers': [
    `const make = () => { let n = 0; return () => ++n }; const handlers = { a: make(), b() { return 'b' }, async c() { return lib.LIMIT } }`,
    `[Object.entries(handlers).map(([key, h]) => get('/' + key, h)), get('/again', () => handlers.a()), get('/member', handlers.a)]`,
  ],
  'an item of a shared list': [
    `const items = [{ id: 'a', n: 0 }, { id: 'b', n: 5 }]`,
    `[items.map((item) => get('/' + item.id, () => ++item.n)), get('/all', () => items)]`,
  ],
  'statements that set a value up': [
    `const table = new Map(); table.set('a', 1); for (const k of ['b', 'c']) table.set(k, k)
     let base = 1; const before = base + 1; base = 5; const list = []; function fill() { list.push(base) }; fill(); console.debug`,
    `[get('/a', () => [...table]), get('/b', () => [before, base, list])]`,
  ],
  'a value read before a request changes it': [
    `let n = 1; const fixed = (k) => () => k; const first = [n].map(String)`,
    `[get('/up', () => ++n), get('/a', fixed(n)), get('/b', () => first)]`,
  ],
  'a table of rows whose handlers read the clock': [
    `const rows = [{ path: '/a', tag: 'a', run: () => typeof fetch + typeof Date.now() }, { path: '/b', tag: 'b', run() { return typeof crypto } }]`,
    `rows.map(({ path, tag, run }) => get(path, () => [tag, run()]))`,
  ],
  "an imported factory's members": [
    `import { crud, second } from '../worker-only.ts'`,
    `[get('/a', crud.next), get('/b', second), get('/c', crud.next)]`,
  ],
  'an import that the config sets up': [
    `import { registry } from '../registry.ts'; registry.set('a', 1)`,
    `[get('/a', () => [...registry])]`,
  ],
  'less common TypeScript': [
    `interface Row { n: number }; declare const injected: number; namespace Tools { export const k = 2 }
     function pick(x: string): string; function pick(x: number): number; function pick(x: unknown) { return x }
     const same = <T,>(x: T): T => x; abstract class Base { static made = 0; constructor(protected n: number) { Base.made++ } }
     class Child extends Base { get row(): Row { return { n: this.n } } }; const { a, b: [c] } = { a: 1, b: [2] } as const`,
    `[get('/a', (() => [pick(1), same<string>('s'), Tools.k, new Child(3).row, Base.made, a, c, typeof injected])!), get('/b', lib?.echo), get('/c', <Function>(() => 1))]`,
  ],
  'defaults, methods and branches in helpers': [
    `const make = { page(path, text = 'plain', handler = () => text) { return get(path, handler) } }
     let chosen; if (lib.LIMIT > 1) chosen = () => 'many'; else chosen = () => 'one'
     function* pages() { for (const k of ['x', 'y']) { try { throw k } catch (caught) { yield get('/' + k, () => caught) } } }
     function branch(k) { switch (k) { case 1: const one = () => k; return get('/one', one) } }`,
    `[make.page('/a'), make.page('/b', 'text'), get('/c', chosen), [...pages()], branch(1)]`,
  ],
  'a Map of handlers, and a memoised factory': [
    `const byName = new Map([['a', () => 'a'], ['b', lib.count]]); const made = {}
     const once = (key) => (made[key] ??= ((n) => ({ n })) (0), ((state) => () => ++state.n)(made[key]))`,
    `[[...byName].map(([key, h]) => get('/' + key, h)), get('/size', () => byName.size), get('/x', once('k')), get('/y', once('k'))]`,
  ],
  'a counter that numbers the routes': [
    `let next = 0; const numbered = (id) => () => id; const names = ['p', 'q']`,
    `names.map((name) => get('/' + name, numbered(next++)))`,
  ],
  'a top-level pair and a frozen table': [
    `const pair = () => { let n = 0; return [() => ++n, () => n] }; const [up, read] = pair()
     const TABLE = Object.freeze(Object.fromEntries(['a', 'b'].map((k) => [k, { k, hits: [] }])))`,
    `[get('/up', up), get('/read', read), Object.values(TABLE).map((row) => get('/' + row.k, () => row.hits.push(1))), get('/all', () => TABLE)]`,
  ],
  'a composed chain of wrappers': [
    `const add = (k) => (h) => async (c) => (await h(c)) + k; const compose = (...all) => (h) => all.reduce((inner, wrap) => wrap(inner), h)
     const standard = compose(add(1), add(10)); const mountAll = (table) => Object.entries(table).map(([path, h]) => get(path, standard(h)))`,
    `[get('/a', standard(() => 100)), mountAll({ '/b': () => 200, '/c': lib.count, '/d': add(5)(() => 0) })]`,
  ],
  recursion: [
    `const even = (n) => !n || odd(n - 1), odd = (n) => !!n && even(n - 1)
     function routes(k) { const fib = (n) => n < 2 ? k : fib(n - 1) + fib(n - 2); function fact(n) { return n ? n * fact(n - 1) : k }
       function show() { return [fib(6), fact(4), even(7)] }; return [get('/a', show)] }`,
    'routes(2)',
  ],
  'local functions that call each other': [
    `function routes(k) { let calls = 0; const even = (n) => (calls++, !n ? k : odd(n - 1)); function odd(n) { return n ? even(n - 1) : lib.LIMIT }
       return [get('/' + k, () => [even(4), even(3), calls]), get('/odd' + k, () => odd(1))] }`,
    `[routes('x'), routes('y')]`,
  ],
  'a local let that handlers share, once for each call': [
    `function routes(name, step) { let n = 0, last, f = function () { return typeof this }; n += 5
       return [get('/up' + name, () => { ({ last = n } = {}); step++; return n += step }), get('/' + name, () => ({ n, last, of: f() })),
         get('/swap' + name, () => { const was = f
           f = () => 'new'
           f()
           return was() })] }`,
    `[routes('x', 1), routes('y', 10)]`,
  ],
  "a loop's own let": [
    `const routes = []; for (let i = 0; i < 2; i++) { let hits = i; routes.push(get('/up' + i, () => ++hits), get('/' + i, () => hits)) }`,
    `[routes, ['a', 'b'].map((k) => { let cached; return get('/' + k, async () => (cached = (cached ?? '') + k)) })]`,
  ],
  'a local let inside middleware that Hono makes': [
    `import { createMiddleware } from 'hono/factory'
     function routes() { let n = 0; return [get('/up', createMiddleware(() => ++n)), get('/a', () => n)] }`,
    'routes()',
  ],
  'imports with no names': [
    `import '../polyfill.ts'; import '../build-setup.ts'`,
    `[get('/a', () => turnoutTestShout('a'))]`,
  ],
  'a loop over an imported JSON file': [
    `import data from '../data.json'`,
    `[data.a.map((n) => get('/' + n, () => [n, data.a.length])), Object.entries(data).map(([key, list]) => get('/' + key, () => list))]`,
  ],
  'data and nested closures that one call made': [
    `function make() { const rows = []; let n = 0; return { rows, up: () => [rows.push(1), ++n], inner: { read: () => [rows.length, n] } } }
     class Store { rows = []; up() { return this.rows.push(1) } }
     function routes() { const { rows, up, inner } = make(), store = new Store(), stored = store.rows
       return [get('/up', up), get('/read', inner.read), get('/rows', () => rows), get('/store', () => store.up()), get('/stored', () => stored)] }`,
    'routes()',
  ],
  'declarations that merge': [
    `enum Size { Small }; enum Size { Large = 4 }; function limit() { return limit.most }; namespace limit { export const most = 2 }`,
    `[get('/a', () => [Size.Small, Size.Large, limit()])]`,
  ],
  shadowing: [
    `const name = 'top', JSON = { stringify: () => 'mine' }; const outer = () => name`,
    `['loop'].map((name) => [get('/a', () => [name, outer(), JSON.stringify()]), get('/b', () => { const name = 'own'; return { name } })])`,
  ],
  'imports, and their state': [
    `import { count as tick, LIMIT } from '../lib.ts'; import data from '../data.json'; import { total } from '../shared.ts'`,
    `[get('/a', () => [tick(), LIMIT, data]), get('/b', lib.count), get('/c', async () => (await import('../lib.ts')).count()), get('/d', () => ++total.n)]`,
  ],
  "another config file's state": [
    `import * as shared from '../shared.ts'`,
    `[shared.routes, get('/a', () => shared.total.n), get('/b', shared.bump)]`,
  ],
  'a namespace looked up by name': [
    '',
    `[['count', 'echo'].map((name) => get('/' + name, lib[name])), get('/made', lib.adder(lib.LIMIT))]`,
  ],
  'a choice made at build time': [
    `const yes = () => 'yes', no = () => 'no'; const chosen = process.env.NO_SUCH_FLAG ? yes : no; const pick = (flag) => flag ? yes : no`,
    `[get('/a', chosen), get('/b', pick(process.env.NO_SUCH_FLAG)), get('/c', process.env.NO_SUCH_FLAG ? no : () => 'inline')]`,
  ],
  'a class and an instance in a helper': [
    `class Tally { n = 0; next = () => ++this.n; read() { return this.n } }
     function routes() { const tally = new Tally(); return [get('/a', tally.next), get('/b', tally.read.bind(tally)), get('/c', () => tally.n)] }`,
    'routes()',
  ],
  'awaiting at the top level': [
    `const answer = await Promise.resolve(42); const later = async (n) => () => n`,
    `[get('/a', () => answer), get('/b', await later(7))]`,
  ],
}

const names = Object.keys(CASES)
const FILES = {
  'lib.ts': `let n = 0; export const LIMIT = 3; export const count = () => ++n; export const echo = () => 'echo'
    export const adder = (k) => { let sum = 0; return () => (sum += k + n) }`,
  'polyfill.ts': 'globalThis.turnoutTestShout = (text) => text.toUpperCase()\nexport {}',
  'build-setup.ts': "import { existsSync } from 'node:fs'\nexistsSync('.')",
  'registry.ts': 'export const registry = new Map()',
  'worker-only.ts': `if (typeof _turnoutRecorder === 'object') throw new Error('This module ran in the build')
    const make = (n) => ({ next: () => ++n, second() { return n } })
    export const crud = make(1), { second } = make(2)`,
  'data.json': '{ "a": [1] }',
  'shared.ts': `import { get } from 'turnout'
    export const total = { n: 0 }; export const bump = () => total.n += 100; export const routes = [get('/own', () => ++total.n)]`,
  ...Object.fromEntries(
    Object.values(CASES).map(([top, routes], index) => [
      `cases/${index}.ts`,
      `import { get } from 'turnout'\nimport * as lib from '../lib.ts'\n${top}\nexport default ${routes}\n`,
    ]),
  ),
  'routes.config.ts': `import { defineRoutes, group } from 'turnout'
    ${names.map((_, index) => `import case${index} from './cases/${index}.ts'`).join('\n')}
    export default defineRoutes({ inlineCode: 'lift', routes: [${names.map((_, index) => `group('/${index}', case${index})`)}] })`,
}

const gateway = useGateway(() => [undefined, FILES])
let groups = []

// The same files, simply run.
beforeAll(async () => {
  const outfile = join(gateway.root, 'simply-run.mjs')
  const alias = { turnout: join(REPO, 'src/index.ts') }
  await build({
    entryPoints: [join(gateway.root, 'routes.config.ts')],
    bundle: true,
    format: 'esm',
    platform: 'node',
    outfile,
    alias,
  })
  groups = (await import(pathToFileURL(outfile).href)).default.config.routes
})

test.each(names)('lifted code answers as its closure does: %s', async (name) => {
  const { prefix, routes } = groups[names.indexOf(name)]
  const all = routes.flat(5)
  expect(all.length).toBeGreaterThan(0)
  for (const { pattern, target } of [...all, ...all.toReversed(), ...all]) {
    const expected = JSON.parse(JSON.stringify(await target()))
    expect([pattern, await gateway.json(prefix + pattern), gateway.logs]).toEqual([pattern, expected, []])
  }
})
