// The documented matching rules, written as plainly as possible. It shares no code with the compiler.

export const TYPES = {
  uint: /^\d+$/,
  int: /^[+-]?\d+$/,
  'bit(1)': /^[01]$/,
  lower: /^[a-z]+$/,
  alpha: /^[a-zA-Z]+$/,
  slug: /^[a-z\d]+(-[a-z\d]+)*$/,
}

const WIDER = {
  'bit(1)': ['uint', 'int', 'slug'],
  uint: ['int', 'slug'],
  lower: ['alpha', 'slug'],
  '{}.json': ['{}.{}'],
  '{}-{}.json': ['{}.json', '{}.{}'],
}

export type Segment =
  | { kind: 'literal'; text: string }
  | { kind: 'mixed'; shape: string }
  | { kind: 'typed'; type: string; optional?: boolean }
  | { kind: 'plain'; optional?: boolean }
  | { kind: 'rest'; least: 0 | 1 }

export interface Route {
  name: string
  method: string
  segments: Segment[]
  priority: number
  /** The option `when`. */
  when?: Record<string, Record<string, string | string[] | RegExp | boolean>>
}

export interface Settings {
  order: 'specific' | 'declared'
  trailingSlash: 'ignore' | 'strict'
  caseSensitive: boolean
  mergeSlashes: boolean
}

export function patternOf({ segments }: Route) {
  const spell = (segment: Segment, index: number) => {
    const mark = 'optional' in segment && segment.optional ? '?' : ''
    if (segment.kind === 'literal') return encodeURIComponent(segment.text)
    if (segment.kind === 'typed') return `{p${index}:${segment.type}${mark}}`
    if (segment.kind === 'plain') return `{p${index}${mark}}`
    if (segment.kind === 'rest') return `{p${index}${segment.least ? '+' : '*'}}`
    return segment.shape.replace('{}', `{p${index}}`).replace('{}', `{q${index}}`)
  }
  return `/${segments.map(spell).join('/')}`
}

function meets({ when = {} }: Route, path: string, headers: Record<string, string>) {
  const cookies = new URLSearchParams((headers.cookie ?? '').replaceAll('; ', '&'))
  const read = {
    header: (name: string) => headers[name.toLowerCase()] ?? null,
    cookie: (name: string) => cookies.get(name),
    query: (name: string) => new URL(`http://host${path}`).searchParams.get(name),
  }
  return Object.entries(when).every(([source, tests]) =>
    Object.entries(tests).every(([name, expected]) => {
      const value = read[source](name)
      if (typeof expected === 'boolean') return expected === (value !== null)
      return (
        value !== null &&
        (expected instanceof RegExp ? expected.test(value) : [expected].flat().includes(value))
      )
    }),
  )
}

function splitPath(path: string, settings: Settings) {
  let resolved = new URL(`http://host${path}`).pathname
  if (settings.mergeSlashes) resolved = resolved.replace(/\/+/g, '/')
  const segments = resolved === '/' ? [] : resolved.slice(1).split('/').map(decodeURIComponent)
  if (settings.trailingSlash === 'ignore' && segments.at(-1) === '') segments.pop()
  return segments
}

function readOne(segment: Segment, index: number, text: string, { caseSensitive }: Settings) {
  if (segment.kind === 'literal') {
    return (caseSensitive ? text === segment.text : text.toLowerCase() === segment.text.toLowerCase())
      ? {}
      : undefined
  }
  if (segment.kind === 'mixed') {
    const source = segment.shape.replaceAll('.', '\\.').replaceAll('{}', '(.+)')
    const [, p, q] = new RegExp(`^${source}$`, caseSensitive ? 's' : 'si').exec(text) ?? []
    return p && { [`p${index}`]: p, ...(q && { [`q${index}`]: q }) }
  }
  if (!text || (segment.kind === 'typed' && !TYPES[segment.type].test(text))) return undefined
  return { [`p${index}`]: segment.kind === 'typed' && segment.type.endsWith('int') ? Number(text) : text }
}

type Spelling = [Segment, number][]

function readAll(spelling: Spelling, texts: string[], settings: Settings) {
  if (!spelling.length) return texts.length ? undefined : {}
  const [[segment, index], ...later] = spelling
  if (segment.kind !== 'rest') {
    const own = texts.length > 0 && readOne(segment, index, texts[0], settings)
    const others = own && readAll(later, texts.slice(1), settings)
    return others ? { ...own, ...others } : undefined
  }
  for (let taken = texts.length; taken >= segment.least; taken--) {
    const value = texts.slice(0, taken).join('/')
    const isTrailingSlash = !segment.least && !later.length && settings.trailingSlash === 'strict'
    if (taken && !value && !isTrailingSlash) continue
    const others = readAll(later, texts.slice(taken), settings)
    if (others) return { [`p${index}`]: value, ...others }
  }
  return undefined
}

function spellings([first, ...later]: Spelling): Spelling[] {
  if (!first) return [[]]
  const tails = spellings(later)
  return [
    ...tails.map((tail) => [first, ...tail]),
    ...('optional' in first[0] && first[0].optional ? tails : []),
  ]
}

const KINDS = ['literal', 'mixed', 'typed', 'plain', 'rest']

function compare(a, b, settings: Settings) {
  if (settings.order === 'declared' && a.route !== b.route) return a.declared - b.declared
  const priority = b.route.priority - a.route.priority
  const rank = ({ spelling }, at: number) => {
    if (spelling[at]) return KINDS.indexOf(spelling[at][0].kind)
    return spelling.some(([segment]) => segment.kind === 'rest') ? KINDS.length : -1
  }
  let emptiness = 0
  for (let at = 0; a.spelling[at] || b.spelling[at]; at++) {
    if (rank(a, at) !== rank(b, at)) return rank(a, at) - rank(b, at)
    const [x, y] = [a, b].map(({ spelling }) => spelling[at][0])
    if (x.kind === 'rest') emptiness ||= y.least - x.least
    const [left, right] = [x, y].map(
      (each) => each.type ?? each.shape ?? (settings.caseSensitive ? each.text : each.text?.toLowerCase()),
    )
    if (WIDER[left]?.includes(right)) return -1
    if (WIDER[right]?.includes(left)) return 1
    if (left !== right && priority) return priority
  }
  if (emptiness) return emptiness
  if (a.route === b.route) return a.choice - b.choice
  const count = ({ route }, source: string) => Object.keys(route.when?.[source] ?? {}).length
  const [header, cookie, query] = ['header', 'cookie', 'query'].map(
    (source) => count(b, source) - count(a, source),
  )
  return (
    priority || Number(a.route.method === '*') - Number(b.route.method === '*') || header || cookie || query
  )
}

/** Every way in which a route with this method fits the path. */
export function candidates(
  routes: Route[],
  settings: Settings,
  method: string | undefined,
  path: string,
  headers = {},
) {
  const texts = splitPath(path, settings)
  return routes.flatMap((route, declared) =>
    !meets(route, path, headers)
      ? []
      : spellings(route.segments.map((segment, index) => [segment, index])).flatMap((spelling, choice) => {
          const params =
            (!method || [method, '*'].includes(route.method)) && readAll(spelling, texts, settings)
          return params ? [{ route, declared, spelling, choice, params }] : []
        }),
  )
}

export function referenceMatch(
  routes: Route[],
  settings: Settings,
  method: string,
  path: string,
  headers = {},
) {
  let fitting: ReturnType<typeof candidates>
  try {
    fitting = candidates(routes, settings, method, path, headers)
  } catch {
    return undefined
  }
  const best = fitting.find((one) =>
    fitting.every((other) => other === one || compare(one, other, settings) < 0),
  )
  if (method === 'HEAD' && best?.route.method !== 'HEAD')
    return referenceMatch(routes, settings, 'GET', path, headers)
  if (fitting.length && !best) return 'tie'
  return best && { name: best.route.name, params: best.params }
}
