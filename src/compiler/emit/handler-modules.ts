import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'jsonc-parser'
import type { Node } from 'oxc-parser'
import picomatch from 'picomatch'
import { placeOf } from '../../model/diagnostics.ts'
import type { HandlerTarget, Route } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { noteInput } from '../../project/inputs.ts'
import { parser } from '../../project/lift/parser.ts'
import { portablePath } from '../../project/package-files.ts'
import { isFile } from '../../project/references.ts'

/** The reference to a route's handler, if its target is one. */
export const handlerOf = ({ target }: Route): string | undefined =>
  target.kind === 'handler' ? (target as HandlerTarget).reference : undefined

/** A module that a string refers to, and that the type checker may be led to. */
export interface TypedModule {
  text: string
  /** The text that declares each name that it exports directly. */
  declarations: Map<string, string>
}

function excludedBy(tsconfig: string): (path: string) => boolean {
  noteInput(tsconfig)
  const { exclude } = (isFile(tsconfig) && parse(readFileSync(tsconfig, 'utf8').replace(/^\ufeff/, ''))) || {}
  const patterns = (Array.isArray(exclude) ? exclude : [])
    .filter((each) => each && typeof each === 'string')
    .flatMap((each) => [each, `${each.replace(/\/$/, '')}/**`])
  return picomatch(patterns, { dot: true })
}

/** Whether a function has a parameter that nothing gives a type. */
const isUntyped = (node: Node | null): boolean =>
  Boolean(
    node &&
      'params' in node &&
      (node.params as Node[]).some(
        (each) => each.type !== 'AssignmentPattern' && !('typeAnnotation' in each && each.typeAnnotation),
      ),
  )

function readModule(file: string): TypedModule | undefined {
  const text = readFileSync(file, 'utf8')
  const declarations = new Map<string, string>()
  for (const statement of parser().parseSync(file, text, { preserveParens: false }).program.body) {
    const node = 'declaration' in statement ? statement.declaration : statement
    if (!node) continue
    for (const each of node.type === 'VariableDeclaration' ? node.declarations : [node]) {
      if (isUntyped(each.type === 'VariableDeclarator' && !each.id.typeAnnotation ? each.init : each))
        return undefined
      const name =
        statement.type === 'ExportDefaultDeclaration'
          ? 'default'
          : (each as { id?: { name?: string } }).id?.name
      if (name && node !== statement) declarations.set(name, text.slice(each.start, each.end))
    }
  }
  return { text, declarations }
}

/**
 * Says which handlers the generated types may import. Importing a module makes the type checker check it, so this skips
 * those that the project keeps unchecked: JavaScript, untyped TypeScript, and what tsconfig.json excludes.
 */
export class HandlerModules {
  #build: Build
  #isExcluded: (path: string) => boolean
  #modules = new Map<string, TypedModule | undefined>()

  constructor(build: Build) {
    this.#build = build
    this.#isExcluded = excludedBy(join(build.root, 'tsconfig.json'))
  }

  /** Whether the config holds the handler as code, where the type checker has already met it. */
  isCode(reference: string, route: Route): boolean {
    const { references } = this.#build
    return references.isInline(reference) || references.imported.has(`${placeOf(route.source)} ${reference}`)
  }

  moduleOf(reference: string): TypedModule | undefined {
    const { file } = this.#build.references.resolve(reference)
    if (!this.#modules.has(file)) {
      const isChecked = /\.(m?ts|tsx)$/.test(file) && !this.#isExcluded(portablePath(this.#build.root, file))
      this.#modules.set(file, isChecked ? readModule(file) : undefined)
    }
    return this.#modules.get(file)
  }
}
