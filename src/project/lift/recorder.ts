import type { Node } from 'oxc-parser'
import { Cell, isCell } from './cells.ts'
import { isCodeKind } from './kinds.ts'
import { isCopyable } from './literal.ts'
import type { Binding, Module } from './module.ts'
import type { Meaning } from './modules.ts'
import type { Analysis } from './plan.ts'
import { isCode, isObject, isPlain, isSame, partsIn, snapshot } from './snapshot.ts'
import { isClass, isFunction, keyOf, parentOf } from './syntax-tree.ts'

/** An expression that may give code. */
export interface CodeSite {
  node: Node
  module: Module
  captures: Binding[]
}

/** One evaluation of a site, which gave a value. */
export interface Origin {
  site: CodeSite
  /** The captured variables as they are now. */
  read(): unknown[]
  /** For an expression that is not a function: its captures and its result, as they were then. */
  before?: { captures: unknown[][]; result: unknown[]; withClosures: unknown[] }
  /** For a part of the site's result: the whole, and the keys that lead to the part. */
  part?: [whole: object, keys: string[]]
  /** For a stand-in whose site only names something. */
  meaning?: Meaning
}

interface Watched {
  binding: Binding
  read?: () => unknown
  last?: unknown[]
  hasChanged?: boolean
}

const NOTHING = (): unknown[] => []

/** Notes, while a config runs, where each piece of code in it comes from. */
export class Recorder {
  /** Counts the values made so far, to tell whether a call made its result or only found it. */
  clock = 0
  /** Whether the config has run to its end, so that its variables are free to hold cells. */
  hasEnded = false
  /** The sites whose stand-ins the config tried to use. */
  readonly touched = new Set<Node>()
  /** The functions that ran, among those that read the environment, the disk, the clock or the like. */
  readonly entered = new Set<Node>()
  readonly standIns = new Map<unknown, Origin>()
  /** The innermost first. */
  readonly origins = new Map<unknown, Origin[]>()
  #born = new Map<unknown, number>()
  #byMeaning = new Map<unknown, unknown>()
  #sitesOf = new Map<unknown, Set<Node>>()
  #sites: CodeSite[] = []
  #privateReaders: ((value: object) => unknown[])[] = []
  #watched: Watched[] = []
  #watchOf = new Map<Binding, Watched>()
  #analysis: Analysis

  constructor(analysis: Analysis) {
    this.#analysis = analysis
  }

  addSite(site: CodeSite): number {
    return this.#sites.push(site) - 1
  }

  addVariable(binding: Binding): number {
    const watched = { binding }
    this.#watchOf.set(binding, watched)
    return this.#watched.push(watched) - 1
  }

  #origin(site: CodeSite, read: () => unknown[], result?: unknown): Origin {
    if (isFunction(site.node)) return { site, read }
    let captures: unknown[][]
    try {
      captures = read().map((each) => snapshot(each))
    } catch {
      // A function inside the expression uses a variable that is declared further down.
      captures = []
    }
    return {
      site,
      read,
      before: {
        captures,
        result: snapshot(result, this.privatesOf),
        withClosures: snapshot(result, this.hiddenIn),
      },
    }
  }

  /** Called by the config in place of evaluating a site. */
  standIn(index: number, read = NOTHING): unknown {
    const site = this.#sites[index]
    const meaning = this.#analysis.modules.meaningOf(site.node, site.module)
    const isTopLevel = meaning?.imported || meaning?.binding?.isTopLevel
    return this.#standInFor(isTopLevel ? { site, read, meaning } : this.#origin(site, read))
  }

  #standInFor(origin: Origin): unknown {
    const { modules, kinds } = this.#analysis
    const { meaning, site } = origin
    const found = meaning?.imported && modules.follow(meaning.imported)
    const touch = (): never => {
      this.touched.add(site.node)
      throw new Error('This value is needed at build time')
    }
    const names = found?.name === '*' ? modules.exportNames(modules.moduleAt(found)) : undefined
    const member = (key: string | symbol): unknown => {
      if (key === 'then') return undefined
      if (!names || typeof key === 'symbol') return touch()
      const inner = names.includes(key) && modules.memberOf(meaning, key)
      if (!inner) return undefined
      return isCodeKind(kinds.ofMeaning(inner)) ? this.#standInFor({ ...origin, meaning: inner }) : touch()
    }
    const isInstance = /^(New|Object)Expression$/.test(modules.definitionOf(site).node.type)
    const standIn = new Proxy(names || isInstance ? {} : () => {}, {
      get: (_, key) => member(key),
      has: (_, key) => names?.includes(key as string) ?? touch(),
      ownKeys: () => names ?? touch(),
      getOwnPropertyDescriptor: (_, key) => ({ value: member(key), enumerable: true, configurable: true }),
      apply: touch,
      construct: touch,
      set: touch,
      defineProperty: touch,
      deleteProperty: touch,
      getPrototypeOf: touch,
      preventExtensions: touch,
    })
    // One name gives one value, wherever it is written.
    const key = found ? `${found.file ?? found.specifier}#${found.name}` : meaning?.binding
    const known = key && this.#byMeaning.get(key)
    if (known) {
      this.#sitesOf.get(known)?.add(site.node)
      return known
    }
    if (key) this.#byMeaning.set(key, standIn)
    this.#sitesOf.set(standIn, new Set([site.node]))
    this.standIns.set(standIn, origin)
    this.origins.set(standIn, [origin])
    this.#born.set(standIn, key ? 0 : ++this.clock)
    return standIn
  }

  /** The sites to evaluate for real, given the stand-ins that were touched. */
  get needed(): Node[] {
    const all = [...this.#sitesOf.values()].filter((nodes) =>
      [...nodes].some((node) => this.touched.has(node)),
    )
    return [...this.touched, ...all.flatMap((nodes) => [...nodes])]
  }

  /** Called by the config with the value of a site, and the clock from before it was evaluated. */
  made(index: number, since: number, value: unknown, read = NOTHING): unknown {
    if (!isObject(value)) return value
    const site = this.#sites[index]
    const { node } = site
    const isLookUp = node.type === 'Identifier' || node.type === 'MemberExpression'
    const isNew = (each: unknown): boolean =>
      (this.#born.get(each) ?? Infinity) > (isLookUp ? this.clock : since)
    if (!isNew(value)) return value
    if (isFunction(node) || isClass(node)) this.#restoreName(value, node)

    const parts = isLookUp ? [] : [...partsIn(value)]
    // A method has no site of its own, and nor has what a package returns.
    const own = parts.filter(
      ([part]) =>
        isPlain(value) &&
        (this.standIns.has(part) || isCode(part)) &&
        (node.type === 'ObjectExpression' ? !this.#born.has(part) : isNew(part)),
    )
    const isNamespace = node.type === 'Identifier' && site.module.bindingOf(node)?.imported?.name === '*'
    if (isPlain(value) && !own.length && !isCode(value) && !isNamespace) return value
    const origin = this.#origin(site, read, value)
    this.#note(value, origin, isLookUp)
    // Data shared by the code in this value must be reached through the value too, not copied.
    // Data that was passed in is not part of the value.
    const given = new Set(parts.length ? origin.before?.captures.flat() : [])
    const data = parts.filter(
      ([part]) =>
        !this.standIns.has(part) && !isCode(part) && isCopyable(part) && !given.has(part) && isNew(part),
    )
    for (const [part, keys] of [...own, ...data]) this.#note(part, { site, read, part: [value, keys] }, false)
    return value
  }

  #note(value: unknown, origin: Origin, isLookUp: boolean): void {
    if (!this.#born.has(value)) this.#born.set(value, isLookUp ? 0 : ++this.clock)
    this.origins.set(value, [...(this.origins.get(value) ?? []), origin])
  }

  /** As an argument of `made`, a function is no longer named after its variable or key. */
  #restoreName(value: object, node: Node): void {
    const parent = parentOf(node)
    const name = parent.type === 'VariableDeclarator' ? (parent.id as { name?: string }).name : keyOf(parent)
    if (name && (value as { name?: string }).name === '')
      Object.defineProperty(value, 'name', { value: name })
  }

  /** Called on reading captures. The variable then holds its cell, so every closure over it finds the same one. */
  cell(value: unknown): Cell {
    return isCell(value) ? value : new Cell(value)
  }

  /** Called by the config at the start of a function that `entered` tracks. */
  enter(index: number): void {
    this.entered.add(this.#sites[index].node)
  }

  /** Called by a class that has private fields, with a function that reads them from any object. */
  expose(read: (value: object) => unknown[]): void {
    this.#privateReaders.push(read)
  }

  privatesOf = (value: object): unknown[] => this.#privateReaders.flatMap((read) => read(value))

  /** An object's private fields, or the variables that a closure holds. */
  hiddenIn = (value: object): unknown[] => {
    if (typeof value !== 'function') return this.privatesOf(value)
    const origin = this.origins.get(value)?.find(({ site, part }) => !part && isFunction(site.node))
    try {
      return origin?.read().map((each) => (isCell(each) ? each.value : each)) ?? []
    } catch {
      // The function uses a variable that is declared further down.
      return []
    }
  }

  /** Called by the config after a top-level variable is declared or set up. */
  watch(index: number, read: () => unknown): void {
    const watched = this.#watched[index]
    const { statement, module } = watched.binding
    watched.read = read
    if (statement && this.#analysis.changes.buildsRoutes(statement.node, module)) return
    try {
      watched.last = snapshot(read(), this.hiddenIn)
    } catch {
      // An import in a cycle has no value yet.
    }
  }

  /** Called by the config before a statement that sets a variable up. */
  compare(index: number): void {
    this.hasChanged(this.#watched[index].binding)
  }

  /** Whether something other than its set-up has changed a top-level variable. */
  hasChanged(binding: Binding): boolean {
    const watched = this.#watchOf.get(binding)
    if (!watched?.last || !watched.read) return false
    watched.hasChanged ||= !isSame(watched.last, snapshot(watched.read(), this.hiddenIn))
    return watched.hasChanged
  }

  /** The top-level variables that ran, with their values. */
  variables(): [Binding, unknown][] {
    return this.#watched.flatMap(({ binding, read }): [Binding, unknown][] =>
      read ? [[binding, read()]] : [],
    )
  }
}
