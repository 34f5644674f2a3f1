import { types } from 'node:util'
import type { Node } from 'oxc-parser'
import { noteCaptures } from './argument-types.ts'
import { Cell, isAssignedLater, needsCell, throughCell } from './cells.ts'
import { changeBy } from './changes.ts'
import { circleOf, functionOf, nodesWith } from './circles.ts'
import { dataCode, isCopyable, memberCode, primitiveCode } from './literal.ts'
import type { Binding } from './module.ts'
import type { Meaning } from './modules.ts'
import { LiftError, Piece } from './piece.ts'
import type { Analysis } from './plan.ts'
import type { CodeSite, Origin, Recorder } from './recorder.ts'
import type { SecretFinder } from './secrets.ts'
import { BUILD_ONLY_REMEDY, type Slicer } from './slicer.ts'
import { isObject, isPlain, isSame, ownValues, snapshot } from './snapshot.ts'
import { deferredBy, descend, isClass, isFunction } from './syntax-tree.ts'
import type { Tracer } from './tracer.ts'

/** A value that cannot be put in the worker. The caller that knows its variable writes the error message. */
export class Unliftable extends Error {}

/** Whether a fault stands even if the worker runs the config. */
export const isFinal = (error: unknown): boolean =>
  error instanceof LiftError ? error.isFinal : (error as Error).message.includes('process.env')

const UNKNOWN = '(undefined as any)'

/** Where an object lies in a top-level variable. */
export type Paths = Map<unknown, [Binding, path: string]>

const TOP_LEVEL_REMEDY = 'Declare it at the top level of the file, where all inline code shares one copy.'

/** A built-in such as `Number` or `JSON.parse`, by name. */
function globalName(value: unknown): string | undefined {
  const { name } = value as { name?: string }
  const owners = ['globalThis', 'JSON', 'Number', 'Date', 'Math', 'URL']
  const scope = globalThis as unknown as Record<string, Record<string, unknown>>
  const owner = typeof value === 'function' && name && owners.find((each) => scope[each][name] === value)
  return owner && /\[native code\]|^(URL|atob|btoa)/.test(`${name} ${value}`) ? `${owner}.${name}` : undefined
}

/** The parts of a node that run in the function around it. */
const ownLevel = (node: Node): Node[] =>
  descend(node, ({ type }) => !/^(Function(Expression|Declaration)|ClassBody)$/.test(type))

/** Turns the values that a config made into pieces of code that make them again. */
export class Lifter {
  readonly pieces = new Map<unknown, Piece>()
  /** Stand-ins that could not be lifted. Their real values might be. */
  readonly failed = new Set<Node>()
  /** The objects that the worker makes anew, and not as a part of something else. Each has the origin of its code, if any. */
  readonly remade = new Map<object, Origin | undefined>()
  /** The local variables whose objects are copied. */
  readonly copied = new Set<Binding>()
  #analysis: Analysis
  #recorder: Recorder
  #slicer: Slicer
  #tracer: Tracer
  #paths: Paths
  #named = new Map<unknown, Binding[]>()
  #variables = new Map<Binding, Piece>()
  #sites = new Map<CodeSite, Map<string, Piece>>()
  #sound = new Set<Piece>()
  #inProgress = new Set<unknown>()
  #findSecret: SecretFinder

  constructor(
    analysis: Analysis,
    recorder: Recorder,
    slicer: Slicer,
    tracer: Tracer,
    paths: Paths,
    findSecret: SecretFinder,
  ) {
    this.#findSecret = findSecret
    this.#analysis = analysis
    this.#recorder = recorder
    this.#slicer = slicer
    this.#tracer = tracer
    this.#paths = paths
    for (const [binding, value] of recorder.variables()) {
      if (isObject(value) && !binding.uses.some((use) => use.isWrite))
        this.#named.set(value, [...(this.#named.get(value) ?? []), binding])
    }
  }

  /** The names that a value goes by, the first declared first. */
  meaningsOf(value: unknown): Meaning[] {
    const looked = (this.#recorder.origins.get(value) ?? []).flatMap(({ meaning, site, part }) => {
      const found = meaning ?? (!part && this.#analysis.modules.meaningOf(site.node, site.module))
      return found && (found.imported || found.binding?.isTopLevel) ? [found] : []
    })
    return [
      ...looked,
      ...(this.#named.get(value) ?? []).map((binding) => ({ binding, imported: binding.imported })),
    ]
  }

  /** Tries each strategy in turn. If all fail, throws the error of the most direct one. */
  lift(value: object): Piece {
    const known = this.pieces.get(value)
    if (known) return known
    if (this.#inProgress.has(value) && this.#slicer.isLoose) return new Piece(undefined, [UNKNOWN])
    if (this.#inProgress.has(value)) throw new Unliftable('refers back to the code that uses it')
    if (this.#inProgress.size > 500) throw new Unliftable('is nested too deeply')
    const path = this.#paths.get(value)
    const meanings = this.meaningsOf(value)
    const origins = this.#recorder.origins.get(value) ?? []
    let first: unknown
    let usesBuildOnly = false
    const strategies = [
      ...(path ? [() => this.#slicer.variable(...path)] : []),
      ...meanings.map((meaning) => () => this.#fromMeaning(meaning, origins[0])),
      // The outermost call that made it repeats all that went into it.
      ...origins
        .toReversed()
        .flatMap((origin) => (origin.meaning ? [] : () => this.#fromOrigin(origin, value))),
      () => {
        // A copy would hold the very value that its source was refused for.
        if (usesBuildOnly) throw first
        return this.#fromData(value)
      },
    ]
    this.#inProgress.add(value)
    try {
      for (const strategy of strategies) {
        try {
          this.remade.delete(value)
          const piece = this.#checked(strategy())
          this.pieces.set(value, piece)
          return piece
        } catch (error) {
          if (!(error instanceof LiftError || error instanceof Unliftable)) throw error
          usesBuildOnly ||= error instanceof LiftError && error.remedy === BUILD_ONLY_REMEDY
          if (!first || (first instanceof Unliftable && error instanceof LiftError)) first = error
        }
      }
    } finally {
      this.#inProgress.delete(value)
    }
    if (this.#slicer.isLoose && !isFinal(first)) return this.#placeholder(value)
    const site = this.#recorder.standIns.get(value)?.site
    if (
      site &&
      !isFunction(this.#analysis.modules.definitionOf(site).node) &&
      this.#analysis.kinds.of(site.node, site.module) === 'code'
    )
      this.failed.add(site.node)
    throw first
  }

  /** For a value that only the config's own run can make. */
  #placeholder(value: object): Piece {
    const piece = new Piece(undefined, [UNKNOWN])
    this.pieces.set(value, piece)
    return piece
  }

  #checked(top: Piece): Piece {
    const reached = new Set([top])
    for (const piece of reached) {
      if (piece.configError) throw piece.configError
      for (const needed of piece.needs) if (!this.#sound.has(needed)) reached.add(needed)
    }
    for (const piece of reached) this.#sound.add(piece)
    return top
  }

  #fromMeaning({ binding, imported }: Meaning, origin: Origin | undefined): Piece {
    const found = imported && this.#slicer.follow(imported)
    const hasSetUp = binding && this.#analysis.changes.setUpOf(binding).length
    const declared = !hasSetUp && this.#slicer.isConfig(found?.binding?.module) ? found?.binding : binding
    if (!declared)
      return this.#slicer.imported(imported as NonNullable<typeof imported>, (origin as Origin).site.node)
    const piece = this.#variables.get(declared) ?? this.#slicer.variable(declared)
    this.#variables.set(declared, piece)
    return piece
  }

  #fromData(value: object): Piece {
    if (this.#recorder.standIns.has(value)) throw new Unliftable('cannot be copied')
    if (value instanceof Cell) return new Piece(undefined, ['{ value: ', this.#carry(value.value), ' }'])
    const name = globalName(value)
    const code = name ? [name] : dataCode(value, (inner) => this.#carry(inner))
    if (!code) throw new Unliftable('is not plain data, and the build cannot see how it was made')
    if (!name) this.remade.set(value, undefined)
    return new Piece(undefined, code)
  }

  #carry(value: unknown): string | Piece {
    if (isObject(value)) return this.lift(value)
    const secret = typeof value === 'string' && this.#findSecret(value)
    if (secret) throw new Unliftable(`holds the value of \`process.env.${secret}\``)
    const code = primitiveCode(value)
    if (code === undefined) throw new Unliftable('holds a symbol')
    return code
  }

  #fromOrigin(origin: Origin, value: object): Piece {
    const { site, read, before, part } = origin
    const { isLoose } = this.#slicer
    if (part) return new Piece(site.module, [this.lift(part[0]), ...part[1].map(memberCode)])
    const { node, module, captures } = site
    const refuse = (binding: Binding, why: string, remedy = TOP_LEVEL_REMEDY): never => {
      const use = module.freeUses(node).find((each) => each.binding === binding)
      throw new LiftError(
        module,
        use?.node ?? node,
        `Inline code uses \`${binding.name}\`, which ${why}.`,
        remedy,
        why.includes('process.env'),
      )
    }
    const values = read()
    const circle = circleOf(node, module)
    const own = captures.filter((each, index) => values[index] === value && !circle.includes(each))
    const isGiven = (binding: Binding): boolean => !own.includes(binding) && !circle.includes(binding)
    const piece = this.#site(site, own)
    if (piece.configError) throw piece.configError
    if (
      !isLoose &&
      before &&
      !this.#recorder.standIns.has(value) &&
      !isSame(before.result, snapshot(value, this.#recorder.privatesOf))
    )
      throw new LiftError(
        module,
        node,
        'The config changes this value after making it, in a way that the worker cannot repeat.',
        'Make and finish it in one function, or in a module of its own.',
      )

    const given = captures.flatMap((binding, index) => {
      if (!isGiven(binding)) return []
      const isInCell = needsCell(binding, this.#analysis)
      const held = isInCell ? (values[index] as Cell).value : values[index]
      if (!isLoose && isAssignedLater(binding) && !(isInCell && this.#readsLater(site, binding)))
        refuse(
          binding,
          'belongs to an enclosing function and is assigned to later, so a copy would go its own way',
        )
      if (!isLoose && before?.captures[index] && !isSame(before.captures[index], snapshot(held)))
        refuse(binding, 'the config changes after this line', 'Give each route a constant of its own.')
      // Code is lifted from its text, which is checked in its turn.
      const isData = !this.#recorder.standIns.has(held) && isCopyable(held)
      const source = isData && this.#tracer.sourceOfCopy(binding)
      if (source && isLoose) return [UNKNOWN, ', ']
      if (isData && isObject(held)) this.copied.add(binding)
      if (source) refuse(binding, `may hold what ${source} gave at build time`, BUILD_ONLY_REMEDY)
      try {
        return [this.#carry(values[index]), ', ']
      } catch (error) {
        if (!(error instanceof Unliftable)) throw error
        if (isLoose && !isFinal(error)) return [UNKNOWN, ', ']
        return refuse(
          binding,
          error.message,
          error.message.includes('process.env') ? BUILD_ONLY_REMEDY : TOP_LEVEL_REMEDY,
        )
      }
    })
    this.remade.set(value, origin)
    if (!captures.length && (isFunction(node) || isClass(node))) return piece
    const instance = new Piece(module, [
      String(piece.code[0]).startsWith('async') ? 'await ' : '',
      piece,
      '(',
      ...given,
      ')',
    ])
    instance.runsCode = !isFunction(node)
    if (instance.runsCode) instance.evaluates = node
    for (const [index, binding] of captures.entries())
      if (values[index] && typeof values[index] === 'object')
        instance.objects.set(binding, this.pieces.get(values[index]))
    noteCaptures(
      instance,
      piece,
      values.filter((_, index) => isGiven(captures[index])),
    )
    if (!captures.length) instance.companions.add(piece)
    for (const companion of instance.runsCode ? piece.companions : []) instance.companions.add(companion)
    return instance
  }

  /** Whether a site uses a variable only in requests, and not as it loads, when another may have changed it. */
  #readsLater({ node, module }: CodeSite, binding: Binding): boolean {
    if (isFunction(node)) return true
    const uses = module.freeUses(node).filter((use) => use.binding === binding)
    return (
      this.#analysis.kinds.of(node, module) === 'library' &&
      uses.every((use) => deferredBy(use.node) !== deferredBy(node))
    )
  }

  /** The site's text, as a function of its captures. `own` are the names by which a function calls itself. */
  #site(site: CodeSite, own: Binding[]): Piece {
    const variants = this.#sites.get(site) ?? new Map<string, Piece>()
    this.#sites.set(site, variants)
    const names = own.map(({ name }) => name)
    let piece = variants.get(`${names}`)
    if (piece) return piece
    const { node, module, captures } = site
    const circle = circleOf(node, module)
    const isMethod = isFunction(node) && (node.parent as { method?: boolean }).method
    const text = isMethod
      ? [`${node.async ? 'async ' : ''}function${node.generator ? '*' : ''} `, node]
      : [node]
    const awaits =
      !isFunction(node) &&
      descend(node, (inner) => !isFunction(inner)).some(({ type }) => type === 'AwaitExpression')
    const head = `${awaits ? 'async ' : ''}(${captures
      .filter((each) => !own.includes(each) && !circle.includes(each))
      .map(({ name }) => name)
      .join(', ')}) => `
    // These have no meaning outside their function.
    if (this.#slicer.isLoose && /`(super|yield|new\.target)`/.test(this.#faultOf(site)?.message ?? ''))
      throw new Unliftable('cannot be copied')
    const code = own.length
      ? [
          `${head}{ const ${names[0]} = `,
          ...text,
          ...circle.flatMap((each) => [`, ${each.name} = `, functionOf(each) as Node]),
          `${names
            .slice(1)
            .map((name) => `, ${name} = ${names[0]}`)
            .join('')}; return ${names[0]} }`,
        ]
      : captures.length || !(isFunction(node) || isClass(node))
        ? [`${head}(`, ...text, ')']
        : text
    const nodes = nodesWith(node, module)
    piece = this.#slicer.copy(nodes, module, code)
    for (const each of nodes) {
      if (!this.#slicer.isLoose) piece.configError ??= this.#faultOf({ ...site, node: each })
      for (const use of module.freeUses(each)) {
        if (use.binding && !use.binding.isTopLevel && needsCell(use.binding, this.#analysis))
          piece.edits.set(use.node, throughCell(use.node, use.name))
      }
    }
    variants.set(`${names}`, piece)
    return piece
  }

  /** The error for a site whose behaviour a copy of its text would not reproduce. */
  #faultOf({ node, module }: CodeSite): LiftError | undefined {
    const borrows =
      (node.type === 'ArrowFunctionExpression' || !isFunction(node)) &&
      /\b(this|super|arguments|target|yield)\b/.test(module.text.slice(node.start, node.end))
    const isBorrowed = (each: Node): boolean =>
      /^(ThisExpression|Super|YieldExpression|MetaProperty)$/.test(each.type) ||
      (each.type === 'Identifier' && each.name === 'arguments' && module.freeUses(each).length > 0)
    const borrowed = borrows && ownLevel(node).find(isBorrowed)
    if (borrowed) {
      const word = module.text.slice(borrowed.start, borrowed.end).split(/\s/)[0]
      return new LiftError(
        module,
        borrowed,
        `Inline code uses the \`${word}\` of an enclosing function.`,
        'Put what it needs in a constant first.',
      )
    }
    if (isFunction(node)) return undefined
    const [changed] = this.#analysis.changes.madeBy(node, module)
    if (changed)
      return new LiftError(
        module,
        changed.node,
        `This expression changes \`${changed.name}\` as the config runs, which the worker cannot repeat.`,
        'Change it in a statement of its own, and pass the result in a constant.',
      )
    const holder = module.holderOf(node)
    const later = holder?.uses.find((use) => changeBy(use) && deferredBy(use.node) === deferredBy(node))
    return (
      later &&
      new LiftError(
        module,
        later.node,
        `Inline code uses \`${later.name}\`, which this line goes on setting up.`,
        'Make and finish it at the top level of the file, or in a function that returns it.',
      )
    )
  }
}

/** The objects inside the variables that lifted code uses. Any other code must reach them there, and not copy them. */
export function pathsIn(variables: [Binding, unknown][]): Paths {
  const paths: Paths = new Map()
  for (const [binding, top] of variables) if (isObject(top) && !paths.has(top)) paths.set(top, [binding, ''])
  for (const [value, [binding, path]] of paths) {
    if (types.isProxy(value)) continue
    const inMap =
      value instanceof Map ? [...value].filter(([key]) => !isObject(key) && primitiveCode(key)) : []
    const inner = [
      ...(isPlain(value) ? ownValues(value) : []).map(([key, each]) => [memberCode(key), each]),
      ...inMap.map(([key, each]) => [`.get(${primitiveCode(key)})`, each]),
      ...(value instanceof Set ? [...value] : []).map((each, index) => [
        `.values().drop(${index}).next().value`,
        each,
      ]),
    ]
    for (const [step, each] of inner)
      if (isObject(each) && !paths.has(each)) paths.set(each, [binding, path + step])
  }
  return paths
}
