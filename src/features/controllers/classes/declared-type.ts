import type { Node } from 'oxc-parser'
import type { Declaration, SourceModule, Space } from '../../../project/source-module.ts'
import type { ArgumentType } from '../argument-types.ts'

export interface DeclaredType extends ArgumentType {
  /** The part of it that cannot be read, as written. Any value then passes there. */
  unread?: string
}

const ANYTHING: DeclaredType = { types: [] }
// An alias can refer to itself.
const MAX_DEPTH = 16

const KEYWORDS: Record<string, string> = {
  TSStringKeyword: 'string',
  TSTemplateLiteralType: 'string',
  TemplateLiteral: 'string',
  TSNumberKeyword: 'number',
  TSBooleanKeyword: 'boolean',
  TSBigIntKeyword: 'bigint',
  TSNullKeyword: 'null',
  TSUndefinedKeyword: 'undefined',
  TSVoidKeyword: 'undefined',
  TSObjectKeyword: 'object',
  TSTypeLiteral: 'object',
  TSMappedType: 'object',
  TSInterfaceDeclaration: 'object',
  ClassDeclaration: 'object',
  ObjectExpression: 'object',
}
const GLOBALS: Record<string, string> = {
  Date: 'date',
  Record: 'object',
  Partial: 'object',
  Pick: 'object',
  Omit: 'object',
  Required: 'object',
  Object: 'object',
  File: 'object',
  Blob: 'object',
}

function literalValue(node: Node | null | undefined): string | number | boolean | undefined {
  if (node?.type === 'UnaryExpression' && node.operator === '-') return -Number(literalValue(node.argument))
  const value = node?.type === 'Literal' ? node.value : undefined
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'
    ? value
    : undefined
}

const isAnything = ({ types, values }: ArgumentType): boolean => !types.length && !values

function union(members: DeclaredType[]): DeclaredType {
  const unread = members.find((member) => member.unread)?.unread
  if (members.some(isAnything)) return { ...ANYTHING, unread }
  const values = members.flatMap((member) => member.values ?? [])
  const lists = members.flatMap((member) => member.items ?? [])
  const { unread: _, ...items } = lists.length ? union(lists) : ANYTHING
  return {
    types: [...new Set(members.flatMap((member) => member.types))],
    values: values.length ? values : undefined,
    items: lists.length ? items : undefined,
    unread,
  }
}

const listOf = ({ unread, ...items }: DeclaredType): DeclaredType => ({ types: ['list'], items, unread })

/** What a name such as `Role` or `models.Role` refers to. */
function declarationOf(name: string, module: SourceModule, space: Space): Declaration | undefined {
  const [first, second] = name.split('.')
  return second ? module.member(first, second, space) : module.local(first, space)
}

/** The `[…]` or `{ … }` behind `typeof NAME`, where NAME is declared `as const`. */
function constantOf(given: Node, module: SourceModule): Node | undefined {
  const node = given.type === 'TSParenthesizedType' ? given.typeAnnotation : given
  const found =
    node.type === 'TSTypeQuery' ? declarationOf(module.textOf(node.exprName), module, 'value') : undefined
  const value = found?.node.type === 'TSSatisfiesExpression' ? found.node.expression : found?.node
  return value?.type === 'TSAsExpression' && found?.module.textOf(value.typeAnnotation) === 'const'
    ? value.expression
    : undefined
}

/** The literals of `(typeof LIST)[number]` or `(typeof MAP)[keyof typeof MAP]`. */
function constantValues(node: Node & { type: 'TSIndexedAccessType' }, module: SourceModule): unknown[] {
  const constant = constantOf(node.objectType, module)
  if (constant?.type === 'ArrayExpression' && node.indexType.type === 'TSNumberKeyword')
    return constant.elements.map(literalValue)
  return constant?.type === 'ObjectExpression' && node.indexType.type === 'TSTypeOperator'
    ? constant.properties.map((each) => (each.type === 'Property' ? literalValue(each.value) : undefined))
    : []
}

/** What can be checked of a type annotation, or of the type that a default value implies. */
export function declaredType(node: Node | null | undefined, module: SourceModule, depth = 0): DeclaredType {
  if (!node || depth > MAX_DEPTH) return ANYTHING
  const inner = (each: Node | null | undefined): DeclaredType => declaredType(each, module, depth + 1)
  const unread = { ...ANYTHING, unread: module.textOf(node).replace(/\s+/g, ' ').slice(0, 80) }
  const oneOf = (values: unknown[]): DeclaredType =>
    values.length && !values.includes(undefined) ? { types: [], values: values as string[] } : unread
  if (KEYWORDS[node.type]) return { types: [KEYWORDS[node.type]] }
  switch (node.type) {
    case 'TSAnyKeyword':
    case 'TSUnknownKeyword':
      return ANYTHING
    case 'TSTypeAnnotation':
    case 'TSParenthesizedType':
    case 'TSTypeAliasDeclaration':
    case 'TSAsExpression':
      return inner(node.typeAnnotation)
    case 'TSTypeOperator':
      return node.operator === 'readonly' ? inner(node.typeAnnotation) : unread
    case 'TSUnionType':
      return union(node.types.map(inner))
    case 'TSIntersectionType':
      return inner(node.types[0])
    case 'TSArrayType':
      return listOf(inner(node.elementType))
    case 'TSTupleType':
      return listOf(union(node.elementTypes.map(inner)))
    case 'TSNamedTupleMember':
      return inner(node.elementType)
    case 'ArrayExpression':
      return listOf(union(node.elements.map(inner)))
    case 'TSLiteralType':
      return oneOf([literalValue(node.literal)])
    case 'TSIndexedAccessType':
      return oneOf(constantValues(node, module))
    case 'TSEnumDeclaration': {
      let previous: ReturnType<typeof literalValue> = -1
      const values = node.body.members.map(({ initializer }) => {
        previous = initializer
          ? literalValue(initializer)
          : typeof previous === 'number'
            ? previous + 1
            : undefined
        return previous
      })
      return oneOf(values)
    }
    case 'Literal':
    case 'UnaryExpression': {
      const value = literalValue(node)
      return value === undefined ? ANYTHING : { types: [typeof value] }
    }
    case 'Identifier': {
      const declared = module.local(node.name)
      return declaredType(declared?.node, declared?.module ?? module, depth + 1)
    }
    case 'TSTypeReference': {
      const name = module.textOf(node.typeName)
      const declared = declarationOf(name, module, 'type')
      // A class of the project's own may be called Context too.
      const isOwn =
        declared &&
        !declared.module.file.includes('node_modules') &&
        !name.includes('.') &&
        !/^(hono|turnout)\b/.test(module.importOf(name)?.from ?? '')
      if (!isOwn && /(^|\.)(Route)?Context$/.test(module.importOf(name)?.name ?? name))
        return { types: ['context'] }
      if (declared) return declaredType(declared.node, declared.module, depth + 1)
      const [first] = node.typeArguments?.params ?? []
      if (name === 'Array' || name === 'ReadonlyArray') return listOf(inner(first))
      if (name === 'Readonly') return inner(first)
      return Object.hasOwn(GLOBALS, name) ? { types: [GLOBALS[name]] } : unread
    }
    default:
      return unread
  }
}
