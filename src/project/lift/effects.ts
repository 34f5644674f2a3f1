import type { Class, MethodDefinition, Node } from 'oxc-parser'
import { isForEffect, MUTATOR } from './changes.ts'
import { type Binding, initialValue, type Module } from './module.ts'
import type { ModuleExpression } from './modules.ts'
import type { Analysis } from './plan.ts'
import {
  calleeName,
  callTaking,
  chainFrom,
  contains,
  deferredBy,
  descend,
  type Invocation,
  isCall,
  isCalledAtOnce,
  isClass,
  isFunction,
  keyOf,
  parentOf,
  unwrap,
  wrapped,
} from './syntax-tree.ts'

/** One use of a variable, a global or an import. */
export interface VariableAccess extends ModuleExpression {
  name: string
  /** Its declaration, if that is in the project. */
  binding?: Binding
  /** The file or package that holds it. Undefined for a global. */
  owner?: string
  /** For a write: false if the source only fails to rule it out. */
  isCertain?: boolean
}

/** What evaluating some code reads and changes outside itself, in the project's functions that it calls too. */
export interface Effects {
  reads: VariableAccess[]
  writes: VariableAccess[]
  /** The assignments and calls that change an object of unknown origin, such as a parameter. */
  indirect: { isAssignment: boolean }[]
}

/** Built-in methods that give a new value. */
const COPIES =
  /^(map|flat(Map)?|filter|slice|concat|keys|values|entries|split|join|to[A-Z]\w*|replace(All)?|trim\w*|pad\w+|repeat|substring|match(All)?|bind|from\w*)$/
/** Other built-in methods that change nothing. Any method on neither list counts as a change. */
const READS =
  /^(get|has|at|includes|(lastI|i)ndexOf|find\w*|some|every|forEach|reduce(Right)?|(starts|ends)With|char\w+|test|localeCompare|getTime|then|catch|finally)$/
const WRITES_ARGUMENT = /^(assign|set|definePropert(y|ies)|deleteProperty|setPrototypeOf|freeze|seal)$/

/** The usual names of a request's own objects. */
const REQUEST_OBJECT = /^(c|ctx|context|req|request|res|response|next|env|params|query|body)$/

/** Whether a local variable holds only what one request brought or made, and so nothing that the config made. */
function isOfRequest(binding: Binding, depth = 0): boolean {
  if (binding.isTopLevel || depth > 8) return false
  if (binding.isParameter) return REQUEST_OBJECT.test(binding.name)
  const { node, module, uses } = binding
  if (node.type !== 'VariableDeclarator' || !node.init || uses.some((use) => use.isWrite)) return false
  const inputs = module.freeUses(node.init).flatMap((use) => use.binding ?? [])
  return Boolean(deferredBy(node)) && inputs.every((each) => isOfRequest(each, depth + 1))
}

const isNew = (node: Node): boolean =>
  /Literal$|^(Array|Object|New)Expression$/.test(node.type) ||
  isFunction(node) ||
  (isCall(node) && COPIES.test(calleeName(node) ?? ''))

/** Where a chain of members and method calls starts: `a` in `a.b.get(1).c`. */
export function rootOf(expression: Node): Node {
  const node = unwrap(expression)
  if (node.type === 'MemberExpression') return rootOf(node.object)
  const isMethodCall = isCall(node) && !isNew(node) && unwrap(node.callee).type === 'MemberExpression'
  return isMethodCall ? rootOf(node.callee) : node
}

/** False if a variable is sure to keep one value that has no state: a literal, a function, a class or a schema. */
export function holdsState(binding: Binding, { kinds }: Analysis): boolean {
  if (kinds.ofMeaning({ binding }) === 'library') return false
  const value = initialValue(binding)
  if (!value) return !binding.node.type.startsWith('TS')
  const isFixed = /Literal$|^(Unary|Binary)Expression$/.test(unwrap(value).type)
  const isCode = isFunction(unwrap(value)) || isClass(unwrap(value))
  const hasMembers = binding.uses.some(({ node }) => chainFrom(node) !== node)
  return !isFixed && (!isCode || hasMembers)
}

/** What a name refers to, past imports and namespaces. */
export function accessAt(node: Node, module: Module, { modules }: Analysis): VariableAccess {
  const { name } = node as Node & { name: string }
  const own = module.bindingOf(node)
  if (!own) {
    const member = keyOf(parentOf(node))
    // Any code may depend on a prototype or on `globalThis` as a whole, and every text holds the empty name.
    return { node, module, name: member === 'prototype' ? '' : name === 'globalThis' ? (member ?? '') : name }
  }
  const found = modules.declarationOf(
    modules.meaningOf(parentOf(node), module) ?? modules.meaningOf(node, module),
  )
  const place = own.imported && modules.locate(own.imported)
  if (place && place.kind !== 'project') return { node, module, name, owner: place.specifier }
  if (found && 'kind' in found)
    return { node, module, name, owner: found.kind === 'project' ? found.file : found.specifier }
  return { node, module, name, binding: found ?? own, owner: (found ?? own).module.file }
}

/** Whether an argument goes to a function or constructor of the project that only keeps it for later. */
function isOnlyKept(argument: Node, module: Module, { modules, kinds }: Analysis): boolean {
  const call = callTaking(argument)
  if (!call || call.arguments.some(({ type }) => type === 'SpreadElement')) return false
  const { node, module: home } = modules.definitionOf({ node: call.callee, module })
  const members = isClass(node) ? (node as Class).body.body : []
  const called = members.find((each) => 'kind' in each && each.kind === 'constructor') as
    | MethodDefinition
    | undefined
  const taker = called?.value ?? node
  const written = isFunction(taker)
    ? taker.params[call.arguments.indexOf(wrapped(argument) as never)]
    : undefined
  const parameter =
    written && home.bindingOf(written.type === 'TSParameterProperty' ? written.parameter : written)
  if (!parameter) return false
  const isStored = (part: Node): boolean => {
    const outer = parentOf(part)
    return (
      outer.type === 'AssignmentExpression' &&
      outer.operator === '=' &&
      rootOf(outer.left).type === 'ThisExpression'
    )
  }
  const isBuiltIn = ({ callee }: Invocation): boolean =>
    callee.type === 'Identifier' && !home.bindingOf(callee)
  const atOnce = descend(node, (inner) => inner === taker || !isFunction(inner) || isCalledAtOnce(inner))
  // Any call may run a function inside, which may read the parameter.
  if (atOnce.some((part) => isCall(part) && kinds.of(part, home) !== 'library' && !isBuiltIn(part)))
    return false
  return atOnce.every((part) =>
    part.type === 'ThisExpression'
      ? isStored(parentOf(part))
      : !parameter.uses.some((use) => use.node === part) || isStored(part),
  )
}

/** With `inRequests`, the effects of every function in the code, whenever it may be called. */
export function effectsOf(top: Node, home: Module, analysis: Analysis, inRequests = false): Effects {
  const { modules, kinds } = analysis
  const effects: Effects = { reads: [], writes: [], indirect: [] }
  const regions = new Map<Node, Module>(isFunction(top) && !inRequests ? [] : [[top, home]])
  let callsUnknown = false
  const unknown = new Map<Node, Module>()
  const isInner = ({ isTopLevel, identifier, module }: Binding): boolean =>
    !isTopLevel && [...regions].some(([region, its]) => its === module && contains(region, identifier))

  function write(object: Node, module: Module, region: Node, isCertain: boolean, isAssignment = false): void {
    const root = rootOf(object)
    const isDirect = root === unwrap(object)
    const binding = root.type === 'Identifier' ? module.bindingOf(root) : undefined
    if (root.type === 'Identifier' && (!binding || !isInner(binding) || inRequests)) {
      const access = accessAt(root, module, analysis)
      effects.writes.push({ ...access, isCertain })
      // The variable may be another name for an object, or hold one, that other variables reach too.
      const held = access.binding && initialValue(access.binding)
      const isItself = isDirect && held && /^(Array|Object)Expression$/.test(unwrap(held).type)
      if (access.binding?.node.type === 'VariableDeclarator' && !isItself)
        unknown.set(access.binding.node, access.binding.module)
    }
    if (root.type === 'Identifier' && !(binding && isInner(binding))) return
    const value = binding ? initialValue(binding) : root
    const isOwn = root.type === 'ThisExpression' ? isClass(region) : value && isNew(unwrap(value))
    if (isOwn && isDirect) return
    callsUnknown = true
    if (binding && !isOfRequest(binding)) effects.indirect.push({ isAssignment })
  }

  function assign(pattern: Node, module: Module, region: Node): void {
    for (const node of descend(unwrap(pattern), ({ type }) =>
      /Pattern$|^(Property|RestElement)$/.test(type),
    )) {
      const isPart = node === unwrap(pattern) || !/^(Member|Identifier)/.test(unwrap(pattern).type)
      if (isPart && node.type === 'MemberExpression') write(node.object, module, region, true, true)
      const binding = isPart && node.type === 'Identifier' && module.bindingOf(node)
      if (binding && (inRequests || !isInner(binding)))
        effects.writes.push({ ...accessAt(node, module, analysis), isCertain: true })
    }
  }

  function call(site: Node, written: Node, module: Module, region: Node): void {
    const callee = unwrap(written)
    if (callee.type === 'Super' || isFunction(callee) || modules.builderOf(callee, module)) return
    const method = callee.type === 'MemberExpression' ? callee : undefined
    const name = (method && keyOf(method)) ?? ''
    const root = rootOf(callee)
    const { binding, owner } = root.type === 'Identifier' ? accessAt(root, module, analysis) : { owner: '' }
    const isDiscarded = isCall(site) && site.type === 'CallExpression' && isForEffect(site)
    if (owner === undefined) {
      const [first] = isCall(site) ? site.arguments : []
      if (first && WRITES_ARGUMENT.test(name) && /^(Object|Reflect)$/.test((root as { name: string }).name)) {
        if (!isNew(unwrap(first))) write(first, module, region, true, true)
      } else if (method && MUTATOR.test(name)) write(method.object, module, region, true)
      return
    }
    const member = method && kinds.memberOf(method.object, keyOf(method), module)
    const called = modules.definitionOf(member || { node: callee, module })
    const isReadable = isFunction(called.node) || isClass(called.node)
    if (isReadable && !called.module.shown.includes('node_modules/')) {
      const usesThis = method && /\bthis\b/.test(called.module.text.slice(called.node.start, called.node.end))
      if (inRequests && usesThis) write(method.object, module, region, false)
      if (inRequests || regions.has(called.node)) return
      regions.set(called.node, called.module)
      const { superClass } = called.node as { superClass?: Node }
      if (superClass) call(superClass, superClass, called.module, called.node)
    } else if (method && (COPIES.test(name) || READS.test(name)) && (name === 'forEach' || !isDiscarded))
      return
    else if ((owner && !binding && !(method && MUTATOR.test(name))) || kinds.of(site, module) === 'library') {
      // A package's function is trusted to do nothing but give its result, if that result is used.
      if (isDiscarded) write(method?.object ?? callee, module, region, true)
    } else if (method) write(method.object, module, region, isDiscarded || MUTATOR.test(name))
    else if (!inRequests) callsUnknown = true
    // A function that a factory made may change what that factory was given, or keeps.
    else if (root.type === 'Identifier') effects.writes.push(accessAt(root, module, analysis))
  }

  for (const [region, module] of regions) {
    const isMade = isClass(region) && region !== top
    const nodes = descend(region, (node) => {
      if (inRequests) return true
      if (node.type === 'PropertyDefinition') return node.static || isMade
      if (!isFunction(node)) return true
      return isCalledAtOnce(node) || (isMade && (node.parent as { kind?: string }).kind === 'constructor')
    })
    for (const node of nodes) {
      if (inRequests && !deferredBy(node)) continue
      if (node.type === 'AssignmentExpression') assign(node.left, module, region)
      else if (node.type === 'UpdateExpression') assign(node.argument, module, region)
      else if (node.type === 'UnaryExpression' && node.operator === 'delete')
        assign(node.argument, module, region)
      else if (node.type === 'TaggedTemplateExpression') call(node, node.tag, module, region)
      else if (node.type === 'Decorator') call(node, node.expression, module, region)
      else if (isCall(node)) call(node, node.callee, module, region)
      else if (node.type === 'Identifier' && callTaking(node) && isCalledAtOnce(node)) {
        if (kinds.of(node, module) === 'code') call(node, node, module, region)
      }
    }
    const evaluated = new Set(nodes)
    for (const { node, binding } of module.freeUses(region))
      if (binding && evaluated.has(node) && !isInner(binding) && !isOnlyKept(node, module, analysis))
        effects.reads.push(accessAt(node, module, analysis))
  }
  if (callsUnknown && !inRequests) for (const [region, module] of regions) unknown.set(region, module)

  // Code whose effect the source does not show can still change only what it can reach.
  for (const [region, module] of unknown) {
    for (const { node, binding: used } of module.freeUses(region)) {
      const access = used && !isInner(used) ? accessAt(node, module, analysis) : undefined
      const binding = access?.binding
      if (!access || !binding) continue
      if (holdsState(binding, analysis)) {
        effects.reads.push(access)
        effects.writes.push(access)
      }
      if (!binding.isParameter && !unknown.has(binding.node)) unknown.set(binding.node, binding.module)
    }
  }
  return effects
}
