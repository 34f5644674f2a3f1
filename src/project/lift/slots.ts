import type { Source } from '../../config/source.ts'
import { isCode, isObject, isPlain, ownValues } from './snapshot.ts'

/** `module` also accepts a module's namespace. What is at `startUp` loads with the worker. */
export type Slot = 'export' | 'module' | 'startUp'

export interface CodeVisitor {
  isStandIn(value: unknown): boolean
  /** Returns the reference to put in place of some code. */
  code(value: object, slot: Slot, source: Source | undefined): string
  /** Returns what to put in place of a stand-in that is where only data can be. */
  stray(value: unknown): unknown
}

type Walk = (value: unknown) => unknown

// Deeper data is refused later, with its own message.
const DEEPEST = 1000

/** A copy of a config's table with a reference in each place that holds code. Parts without code are not copied. */
export function replaceCode(table: unknown, visitor: CodeVisitor): unknown {
  let source: Source | undefined
  let depth = 0
  const holdsCode = (value: unknown): value is object => visitor.isStandIn(value) || isCode(value)

  /** Applies a walk to each member of a list or plain object, once however often it is shared. */
  function members(walkFor: (key: string, whole: Record<string, unknown>) => Walk): Walk {
    const done = new Map<unknown, unknown>()
    return (value) => {
      if (visitor.isStandIn(value)) return visitor.stray(value)
      if (!isPlain(value) || depth > DEEPEST) return value
      if (done.has(value)) return done.get(value)
      done.set(value, value)
      const outer = source
      if (typeof value.kind === 'string' && isPlain(value.source)) source = value.source as unknown as Source
      depth++
      let copy: Record<string, unknown> | undefined
      for (const [key, inner] of ownValues(value)) {
        const replaced = isObject(inner) ? walkFor(key, value)(inner) : inner
        if (Object.is(replaced, inner)) continue
        copy ??= (Array.isArray(value) ? [...value] : { ...value }) as Record<string, unknown>
        Object.defineProperty(copy, key, { value: replaced })
      }
      depth--
      source = outer
      done.set(value, copy ?? value)
      return copy ?? value
    }
  }

  const data: Walk = members(() => data)
  const each = (walk: Walk): Walk => members(() => walk)
  const shape = (walks: Record<string, Walk>): Walk =>
    members((key) => (Object.hasOwn(walks, key) ? walks[key] : data))
  const codeOr =
    (other: Walk, slot: Slot = 'export'): Walk =>
    (value) =>
      holdsCode(value) ? visitor.code(value, slot, source) : other(value)
  const code = codeOr(data)
  const converter = codeOr(data, 'startUp')
  const wholeModule = codeOr(data, 'module')
  const anything: Walk = (value) => visitor.code(value as object, 'module', source)

  const builtTarget: Walk = shape({ targets: each((value) => target(value)) })
  const target: Walk = codeOr((value) => {
    if (!Array.isArray(value)) return builtTarget(value)
    const [first, second] = value
    if (value.length === 2 && holdsCode(first) && typeof second === 'string') {
      const reference = visitor.code(first, 'module', source)
      return `${reference}${reference.includes('#') ? '.' : '#'}${second}`
    }
    // Middleware and then a handler, as Hono's createHandlers() gives them.
    return value.length && value.every(holdsCode) ? visitor.code(value, 'export', source) : data(value)
  }, 'module')

  const hasCode = (value: unknown, level = 0): boolean =>
    holdsCode(value) ||
    (isPlain(value)
      ? level < 8 && ownValues(value).some(([, inner]) => hasCode(inner, level + 1))
      : isObject(value))
  const marker = shape({ reference: anything })
  const dependency: Walk = (value) => {
    if (isPlain(value) && (value.kind === 'ref' || value.kind === 'env')) return marker(value)
    return hasCode(value)
      ? { kind: 'ref', reference: visitor.code(value as object, 'export', source) }
      : value
  }

  const options = shape({
    routes: (value) => entries(value),
    use: codeOr(each(code)),
    parse: each(converter),
    types: each(shape({ parse: converter })),
    urlFilters: codeOr(each(converter), 'startUp'),
    preload: codeOr(each(wholeModule), 'module'),
    query: code,
    body: code,
    validate: each(code),
    responses: each(code),
    onError: code,
    notFound: target,
    methodNotAllowed: target,
    syntax: code,
    controller: wholeModule,
    dependencies: each(dependency),
  })
  const entry = shape({
    config: options,
    options,
    routes: (value) => entries(value),
    target,
    reference: wholeModule,
    source: (value) => value,
  })
  const list = each((value) => entries(value))
  const entries: Walk = (value) => {
    if (Array.isArray(value)) return list(value)
    if (!isPlain(value) || value.kind !== 'resources') return entry(value)
    // As code, the `controller` of a resource also holds its actions.
    const given = holdsCode(value.options)
      ? { controller: value.options }
      : (value.options as Record<string, unknown>)
    if (!holdsCode(given?.controller)) return entry(value)
    const replaced = entry({ ...value, options: given }) as { options: { controller: string } }
    return { ...replaced, handlers: replaced.options.controller }
  }
  return entry(table)
}
