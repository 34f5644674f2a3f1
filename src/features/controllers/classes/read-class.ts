import type { Class, ClassElement, Node, ParamPattern } from 'oxc-parser'
import type { Declaration, SourceModule } from '../../../project/source-module.ts'
import type { Argument } from '../worker.ts'
import { type Access, accessOf, stricter } from './access.ts'
import { declaredType } from './declared-type.ts'

export type Tags = [tag: string, value: string][]

export interface MethodParameter extends Argument {
  /** The part of its type annotation that the build cannot read, as written. */
  unreadType?: string
}

export interface Method extends Access {
  /** Identifies the method. It is the same in every class that inherits the method. */
  id: string
  name: string
  /** A destructured parameter's name is empty. */
  parameters: MethodParameter[]
  tags: Tags
  /** `file:line`. */
  place: string
}

export interface ControllerClass {
  /** Identifies the class, whichever name refers to it. */
  id: string
  /** Undefined for an anonymous class. */
  name?: string
  exportName: string
  file: string
  tags: Tags
  /** The class's own and inherited methods. */
  methods: Method[]
  /** An abstract class, or a Durable Object or another class of the runtime's. */
  isUnfit: boolean
}

const isClass = (node: Node | undefined): node is Class =>
  node?.type === 'ClassDeclaration' || node?.type === 'ClassExpression'

export const tagValue = (tags: Tags, tag: string): string | undefined =>
  tags.findLast(([each]) => each === tag)?.[1].split(/\s/)[0]

function readParameter(pattern: ParamPattern, module: SourceModule): MethodParameter {
  const rest = pattern.type === 'RestElement'
  const target = pattern.type === 'AssignmentPattern' ? pattern.left : rest ? pattern.argument : pattern
  const annotation =
    ('typeAnnotation' in target && target.typeAnnotation) ||
    ('typeAnnotation' in pattern && pattern.typeAnnotation)
  const type = declaredType(
    annotation || (pattern.type === 'AssignmentPattern' ? pattern.right : undefined),
    module,
  )
  const { types, values, items } = rest ? (type.items ?? { types: [] }) : type
  const optional =
    pattern.type === 'AssignmentPattern' ||
    ('optional' in target && target.optional) ||
    types.includes('undefined')
  return {
    name: target.type === 'Identifier' ? target.name : '',
    types: types.filter((each) => each !== 'undefined'),
    values,
    items,
    optional: optional || undefined,
    rest: rest || undefined,
    context: types.includes('context') || undefined,
    unreadType: annotation ? type.unread : undefined,
  }
}

function readMethod(element: ClassElement, module: SourceModule): Method[] {
  if (element.type !== 'MethodDefinition' && element.type !== 'PropertyDefinition') return []
  const { key, value } = element
  const isMethod =
    element.type === 'MethodDefinition'
      ? element.kind === 'method'
      : /FunctionExpression$/.test(value?.type ?? '')
  if (
    !isMethod ||
    element.static ||
    element.computed ||
    key.type !== 'Identifier' ||
    !value ||
    !('params' in value)
  )
    return []
  const tags = module.tagsBefore(element)
  const parameters = value.params
    .map((each) => readParameter(each, module))
    .filter(({ name }) => name !== 'this')
  const access = stricter(accessOf(tags), { access: element.accessibility ?? 'public' })
  return [
    {
      id: module.idOf(element),
      name: key.name,
      ...access,
      parameters,
      tags,
      place: module.placeOf(element.start),
    },
  ]
}

function readMembers(
  { node, module }: Declaration,
  seen: Set<Node>,
): Pick<ControllerClass, 'methods' | 'isUnfit'> {
  if (!isClass(node) || seen.has(node)) return { methods: [], isUnfit: false }
  const parentName = node.superClass?.type === 'Identifier' ? node.superClass.name : ''
  const { superClass } = node
  const parent =
    superClass?.type === 'MemberExpression'
      ? module.member(module.textOf(superClass.object), module.textOf(superClass.property), 'value')
      : module.local(parentName)
  const inherited = parent
    ? readMembers(parent, seen.add(node))
    : { methods: [], isUnfit: /^cloudflare:/.test(module.importOf(parentName)?.from ?? '') }
  const own = new Map<string, Method>()
  for (const method of node.body.body.flatMap((element) => readMethod(element, module))) {
    // Overloads come first and may carry the comment; the implementation has the parameters.
    const earlier = own.get(method.name)
    own.set(
      method.name,
      earlier
        ? {
            ...method,
            ...stricter(earlier, method),
            tags: [...earlier.tags, ...method.tags],
          }
        : method,
    )
  }
  const ofClass = accessOf(module.tagsBefore(node))
  const methods = [...inherited.methods.filter(({ name }) => !own.has(name)), ...own.values()]
  return {
    methods: methods.map((method) =>
      method.isTaggedPublic ? method : { ...method, ...stricter(method, ofClass) },
    ),
    isUnfit: inherited.isUnfit,
  }
}

/** The classes that a module exports, each once. */
export function exportedClasses(module: SourceModule): ControllerClass[] {
  const found = new Map<Node, ControllerClass>()
  for (const exportName of module.exportNames()) {
    const declaration = module.exported(exportName)
    const node = declaration?.node
    if (!declaration || !isClass(node) || found.has(node)) continue
    const { methods, isUnfit } = readMembers(declaration, new Set())
    const name = node.id?.name ?? (exportName === 'default' ? undefined : exportName)
    found.set(node, {
      id: declaration.module.idOf(node),
      name,
      exportName,
      file: module.file,
      tags: declaration.module.tagsBefore(node),
      methods,
      isUnfit: isUnfit || Boolean(node.abstract),
    })
  }
  return [...found.values()]
}
