import type { Node } from 'oxc-parser'
import { changeBy, isForEffect } from './changes.ts'
import type { Binding, Import, Module, NameUse, Statement } from './module.ts'
import type { Analysis } from './plan.ts'
import { calleeName, chainFrom, deferredBy, isCallee, isFunction, keyOf, parentOf } from './syntax-tree.ts'

/** A statement of the config that changes something outside it. */
export interface LostChange {
  name: string
  statement: Statement
}

/**
 * The config's changes to globals and to other modules.
 * They happen only at build time, so the worker will not see them.
 */
export class LostChanges {
  /** A change on which any code may depend without naming it, as to a built-in's prototype. */
  ofAll: LostChange | undefined
  #analysis: Analysis
  #variables = new Map<Binding, Statement[]>()
  #globals = new Map<string, Statement>()
  #reached = new Map<Binding, Binding[]>()

  constructor(analysis: Analysis, configs: Module[]) {
    this.#analysis = analysis
    for (const statement of configs.flatMap(({ statements }) => statements)) this.#read(statement)
  }

  #declarationAt(node: Statement['node'], module: Module): Binding | undefined {
    const { modules } = this.#analysis
    const outer = parentOf(node)
    const member = outer.type === 'MemberExpression' && modules.meaningOf(outer, module)
    const found = modules.declarationOf(member || modules.meaningOf(node, module))
    return found && 'node' in found && !found.module.shown.includes('node_modules/') ? found : undefined
  }

  #read(statement: Statement): void {
    const { changes, modules } = this.#analysis
    const { module } = statement
    for (const use of module.freeUses(statement.node)) {
      if ((use.binding && !use.binding.imported) || deferredBy(use.node)) continue
      const change = changeBy(use)
      if (!use.binding) {
        if (change) this.#readGlobal(use, change, statement)
        continue
      }
      const chain = chainFrom(use.node)
      const isCalled = isCallee(chain)
      if (isCalled ? !change && !isForEffect(parentOf(chain)) : !change || change.type === 'CallExpression')
        continue
      const called = modules.definitionOf({ node: chain, module })
      const changed =
        isCalled && isFunction(called.node)
          ? changes.madeBy(called.node, called.module).map(({ binding }) => binding)
          : [this.#declarationAt(use.node, module)]
      for (const binding of changed)
        if (binding && binding.module !== module)
          this.#variables.set(binding, [...(this.#variables.get(binding) ?? []), statement])
    }
  }

  #readGlobal({ node, name }: NameUse, change: Node, statement: Statement): void {
    const key = keyOf(parentOf(node))
    const isAssigned = change.type === 'AssignmentExpression'
    const callee =
      change.type === 'CallExpression' && change.arguments[0] === chainFrom(node) && calleeName(change)
    const isDefined = /^(assign|definePropert(y|ies))$/.test(callee || '')
    if (key === 'prototype' && (isAssigned || isDefined))
      this.ofAll ??= { name: `${name}.prototype`, statement }
    else if (isDefined && name === 'globalThis') this.ofAll ??= { name, statement }
    else if (isAssigned || isDefined) this.#globals.set(name === 'globalThis' ? (key ?? '') : name, statement)
  }

  ofGlobal(name: string | undefined): LostChange | undefined {
    const statement = name && this.#globals.get(name)
    return statement ? { name, statement } : undefined
  }

  /** A change to any variable that an import leads to, other than by statements that are lifted too. */
  ofImport(imported: Import, lifted: Statement[] = []): LostChange | undefined {
    const start = this.#variables.size ? this.#analysis.modules.follow(imported).binding : undefined
    if (!start) return undefined
    for (const binding of this.#changedFrom(start)) {
      const statement = this.#variables.get(binding)?.find((each) => !lifted.includes(each))
      if (statement) return { name: binding.name, statement }
    }
    return undefined
  }

  #changedFrom(start: Binding): Binding[] {
    let found = this.#reached.get(start)
    if (found) return found
    const reached = new Set([start])
    for (const { statement, module } of reached) {
      for (const { node, binding } of statement ? module.freeUses(statement.node) : []) {
        const next = binding?.isTopLevel && this.#declarationAt(node, module)
        if (next) reached.add(next)
      }
    }
    found = [...reached].filter((binding) => this.#variables.has(binding))
    this.#reached.set(start, found)
    return found
  }
}
