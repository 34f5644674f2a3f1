import * as fc from 'fast-check'

/** Ways to hold a list of words: how to make one, to add a word to it, and to copy its words. */
const STORES = {
  array: [`['a']`, (it, word) => `${it}.push(${word})`, (it) => `[...${it}]`],
  set: [`new Set(['a'])`, (it, word) => `${it}.add(${word})`, (it) => `[...${it}]`],
  map: [`new Map([['a', 1]])`, (it, word) => `${it}.set(${word}, 1)`, (it) => `[...${it}.keys()]`],
  object: [`{ a: 1 }`, (it, word) => `${it}[${word}] = 1`, (it) => `Object.keys(${it})`],
  nested: [
    `{ rows: [{ id: 'a' }] }`,
    (it, word) => `${it}.rows.push({ id: ${word} })`,
    (it) => `${it}.rows.map((row) => row.id)`,
  ],
  text: [`{ all: 'a' }`, (it, word) => `${it}.all += ',' + ${word}`, (it) => `${it}.all.split(',')`],
  class: ['new Open()', (it, word) => `${it}.note(${word})`, (it) => `${it}.list()`],
  private: ['new Closed()', (it, word) => `${it}.note(${word})`, (it) => `${it}.list()`],
  closure: ['closure()', (it, word) => `${it}.note(${word})`, (it) => `${it}.list()`],
}

const KINDS = `class Open { words = ['a']; note(word) { return this.words.push(word) } list() { return [...this.words] } }
class Closed { #words = ['a']; note(word) { return this.#words.push(word) } list() { return [...this.#words] } }
function closure() { const words = ['a']; return { note: (word) => words.push(word), list: () => [...words] } }`

/** Where the store is declared, and how the config then names it. */
const HOMES = {
  top: 'store',
  local: 'store',
  imported: 'store',
  namespace: 'state.store',
  member: 'db.store',
  getter: 'getStore()',
  'other config file': 'store',
}

/** Each step gives a statement, or with `route` some routes. `file` is a module of its own. */
const STEPS = {
  read: ({ path, read, it }) => ({ route: `get(${path}, (c) => c.json(${read(it)}))` }),
  write: ({ path, add, read, it, word }) => ({
    route: `get(${path}, (c) => { ${add(it, word)}; return c.json(${read(it)}) })`,
  }),
  'write through a parameter': ({ path, it, word, from }) => ({
    route: `get(${path}, (c) => { ${from}addTo(${it}, ${word}); return c.json(1) })`,
  }),
  'write by another name': ({ path, add, it, word, n }) => ({
    statement: `const held${n} = { it: ${it} }`,
    route: `get(${path}, (c) => { ${add(`held${n}.it`, word)}; return c.json(1) })`,
  }),
  'write by a local name': ({ path, add, it, word }) => ({
    route: `get(${path}, (c) => { const same = ${it}; ${add('same', word)}; return c.json(1) })`,
  }),
  'factory with options': ({ it, path, from }) => ({
    route: `get(${path}, ${from}configured({ from: ${it} }))`,
  }),
  'factory with a helper': ({ it, path, from }) => ({ route: `get(${path}, ${from}helped(${it}))` }),
  'factory that reads later': ({ it, path, from }) => ({ route: `get(${path}, ${from}live(${it}))` }),
  'rows of handlers': ({ it, read, n }) => ({
    statement: `const rows${n} = [{ path: '/row${n}', run: (c) => c.json(${read(it)}), hits: 0 }]`,
    route: `rows${n}.map((row) => get(row.path, (c) => (row.hits++ % 2 ? c.json(rows${n}[0].hits) : row.run(c))))`,
  }),
  'variable that moves on': ({ n }) => ({
    statement: `let level${n} = 0; const at${n} = (level) => (c) => c.json([level, level${n}])`,
    route: `[1, 2].map((k) => { level${n} += k; return get('/level${n}/' + k, at${n}(level${n})) })`,
  }),
  change: ({ add, it, word }) => ({ statement: add(it, word) }),
  'change in a loop': ({ add, it, word }) => ({
    statement: `for (const word of [${word}]) ${add(it, 'word')}`,
  }),
  'change by another name': ({ add, it, word, n }) => ({
    statement: `const same${n} = ${it}; ${add(`same${n}`, word)}`,
  }),
  'change through a parameter': ({ it, word, from }) => ({ statement: `${from}addTo(${it}, ${word})` }),
  'helper that registers': ({ add, it, word, path, n }) => ({
    statement: `const page${n} = (path, word) => { ${add(it, 'word')}; return get(path, (c) => c.json(word)) }`,
    route: `page${n}(${path}, ${word})`,
  }),
  'factory that registers': ({ it, word, path, from }) => ({
    route: `get(${path}, ${from}register(${it}, ${word}))`,
  }),
  'factory that copies': ({ it, path, from }) => ({ route: `get(${path}, ${from}copied(${it}))` }),
  'factory that shares': ({ it, path, from, word }) => ({
    route: `get(${path}, ${from}adder(${it}, ${word}))`,
  }),
  'factory that calls back': ({ it, path, from, add, word }) => ({
    route: `get(${path}, ${from}after(() => { ${add(it, word)} }))`,
  }),
  guard: ({ it, path, from }) => ({
    route: `get(${path}, (c) => c.json('in'), { use: [${from}allow(${it})] })`,
  }),
  'guard in a constant': ({ it, path, from, n }) => ({
    statement: `const guard${n} = ${from}allow(${it})`,
    route: `group('/g${n}', { use: [guard${n}] }, [get(${path}, (c) => c.json('in'))])`,
  }),
  'copy in a constant': ({ it, read, path, n }) => ({
    statement: `const copy${n} = ${read(it)}`,
    route: `get(${path}, (c) => c.json(copy${n}))`,
  }),
  'copy through a function': ({ it, read, path, n }) => ({
    statement: `const take${n} = () => ${read(it)}; const copy${n} = take${n}()`,
    route: `get(${path}, (c) => c.json(copy${n}))`,
  }),
  crud: ({ it, add, read, n, word }) => ({
    statement: `const crud${n} = (name, rows) => [get(name, (c) => c.json(${read('rows')})), get(name + '/add', (c) => { ${add('rows', word)}; return c.json(1) })]`,
    route: `crud${n}('/crud${n}', ${it})`,
  }),
  loop: ({ it, read, n }) => ({
    route: `${read(it)}.map((word, index) => get('/loop${n}/' + index, (c) => c.json(word)))`,
  }),
  identity: ({ it, path }) => ({
    route: `[${it}].map((each) => get(${path}, (c) => c.json(each === ${it})))`,
  }),
  instance: ({ it, path, from, n }) => ({
    statement: `const view${n} = new ${from}View(${it})`,
    route: `get(${path}, view${n}.show)`,
  }),
  counter: ({ path, from }) => ({ route: `get(${path}, ${from}counter(2))` }),
  'imported reader': ({ path, n, read, own }) => ({
    file: `export default (c) => c.json(${read(own)})`,
    route: `get(${path}, module${n})`,
  }),
  'imported writer': ({ path, n, add, own, word }) => ({
    file: `export default (c) => { ${add(own, word)}; return c.json(1) }`,
    route: `get(${path}, module${n})`,
  }),
  'imported identity': ({ path, n, own, it }) => ({
    file: `export default (each) => each === ${own}`,
    route: `[${it}].map((each) => get(${path}, (c) => c.json(module${n}(each))))`,
  }),
  'imported copy': ({ path, n, read, own }) => ({
    file: `const copy = ${read(own)}; export default (c) => c.json(copy)`,
    route: `get(${path}, module${n})`,
  }),
  'imported registry': ({ path, n, add, own, word }) => ({
    file: `export default (word) => { ${add(own, 'word')}; return (c) => c.json(word) }`,
    route: `get(${path}, module${n}(${word}))`,
  }),
  'call of an import': ({ n, add, own, word }) => ({
    file: `export default (word) => { ${add(own, 'word')} }`,
    statement: `module${n}(${word})`,
  }),
  'module that registers': ({ path, n, add, own, word }) => ({
    file: `${add(own, word)}; export default (c) => c.json(1)`,
    route: `get(${path}, module${n})`,
  }),
  'import with no names': ({ add, own, word }) => ({ file: `${add(own, word)}`, isBare: true }),
}

const toolsFor = (add, read) => `function addTo(to, word) { ${add('to', 'word')} }
const register = (to, word) => { ${add('to', 'word')}; return (c) => c.json(word) }
const copied = (from) => { const copy = ${read('from')}; return (c) => c.json(copy) }
const adder = (to, word) => (c) => { ${add('to', 'word')}; return c.json(${read('to')}) }
const after = (first) => { first(); return (c) => c.json('after') }
const allow = (from) => { const most = ${read('from')}.length; return (c, next) => most > 1 ? next() : c.json('out', 403) }
const configured = ({ from }) => { const copy = ${read('from')}; return (c) => c.json(copy) }
const helped = (from) => { const take = () => ${read('from')}; const copy = take(); return (c) => c.json(copy) }
const live = (from) => (c) => c.json(${read('from')})
const counter = (step) => { let n = 0; return (c) => c.json(n += step) }
class View { constructor(from) { this.from = from; this.first = ${read('from')} } show = (c) => c.json([this.first, ${read('this.from')}]) }`

const oneOf = (table: object) => fc.constantFrom(...Object.keys(table))

/** What a config is made of. `order` says in which order its routes are asked. */
export const recipes = fc.record({
  store: oneOf(STORES),
  home: oneOf(HOMES),
  steps: fc.array(oneOf(STEPS), { minLength: 1, maxLength: 3 }),
  importsTools: fc.boolean(),
  pushesRoutes: fc.boolean(),
  readsEnvironment: fc.integer({ min: 0, max: 11 }).map((n) => n === 5),
  order: fc.array(fc.nat(99), { minLength: 8, maxLength: 8 }),
})

/** The files of a recipe's project. */
export function filesOf({ store, home, steps, importsTools, pushesRoutes, readsEnvironment }) {
  const [made, add, read] = STORES[store]
  const declared = `${KINDS}\nconst store = ${made}`
  const isShared = home !== 'top' && home !== 'local'
  const state = `import * as state from './state.ts'\nimport { store, db, getStore } from './state.ts'`
  const files: Record<string, string> = {
    'tools.ts': `${toolsFor(add, read)}\nexport { addTo, register, copied, adder, after, allow, configured, helped, live, counter, View }`,
    'state.ts':
      {
        member: `${KINDS}\nexport const db = { store: ${made} }\nexport const store = 0, getStore = 0`,
        getter: `${KINDS}\nconst own = ${made}\nexport const getStore = () => own, store = 0, db = 0`,
        'other config file': `import { get } from 'turnout'\n${declared}\nexport { store }\nexport const db = 0, getStore = 0\nexport const own = [get('/own', (c) => c.json(${read('store')}))]`,
      }[home] ?? `${declared}\nexport { store }\nexport const db = 0, getStore = 0`,
  }
  const head = ["import { defineRoutes, get, group } from 'turnout'"]
  const body = ['const routes = []']
  const listed = home === 'other config file' ? ['routes', 'state.own'] : ['routes']
  if (isShared) head.push(state)
  if (importsTools) head.push("import * as tools from './tools.ts'")
  // The last step reads, so that every change can show.
  for (const [n, name] of [...steps, steps.length % 2 ? 'read' : 'imported reader'].entries()) {
    const context = {
      n,
      add,
      read,
      it: HOMES[home],
      own: HOMES[home],
      path: `'/${n}'`,
      word: `'w${n}'`,
      from: importsTools ? 'tools.' : '',
    }
    const wanted = STEPS[name](context)
    const { statement, route, file, isBare } = wanted.file && !isShared ? STEPS.read(context) : wanted
    if (file) files[`module${n}.ts`] = `${state}\n${file}`
    if (file) head.push(`import ${isBare ? '' : `module${n} from `}'./module${n}.ts'`)
    if (statement) body.push(statement)
    if (route && pushesRoutes) body.push(`routes.push(${route})`)
    else if (route) listed.push(route)
  }
  if (!importsTools) head.push(toolsFor(add, read))
  if (readsEnvironment) listed.push("process.env.NO_SUCH_FLAG && get('/debug', (c) => c.json(1))")
  const table =
    home === 'local'
      ? `${KINDS}\nfunction make() {\nconst store = ${made};\n${body.join(';\n')};\nreturn [${listed}]\n}\nexport default defineRoutes(make())`
      : `${home === 'top' ? declared : ''};\n${body.join(';\n')};\nexport default defineRoutes([${listed}])`
  return { ...files, 'routes.config.ts': `${head.join('\n')}\n${table}\n` }
}
