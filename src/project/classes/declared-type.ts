import type { Node } from 'oxc-parser'
import type { ArgumentType } from '../../gateway/validation/arguments.ts'
import type { SourceModule } from '../source-module.ts'

const ANYTHING: ArgumentType = { types: [] }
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

function union(members: ArgumentType[]): ArgumentType {
  if (members.some(isAnything)) return ANYTHING
  const values = members.flatMap((member) => member.values ?? [])
  const lists = members.flatMap((member) => member.items ?? [])
  return {
    types: [...new Set(members.flatMap((member) => member.types))],
    values: values.length ? values : undefined,
    items: lists.length ? union(lists) : undefined,
  }
}

/** What can be checked of a type annotation, or of the type that a default value implies. */
export function declaredType(node: Node | null | undefined, module: SourceModule, depth = 0): ArgumentType {
  if (!node || depth > MAX_DEPTH) return ANYTHING
  const inner = (each: Node | null | undefined): ArgumentType => declaredType(each, module, depth + 1)
  const list = (items: ArgumentType): ArgumentType => ({ types: ['list'], items })
  if (KEYWORDS[node.type]) return { types: [KEYWORDS[node.type]] }
  switch (node.type) {
    case 'TSTypeAnnotation':
    case 'TSParenthesizedType':
    case 'TSTypeAliasDeclaration':
    case 'TSAsExpression':
      return inner(node.typeAnnotation)
    case 'TSTypeOperator':
      return node.operator === 'readonly' ? inner(node.typeAnnotation) : ANYTHING
    case 'TSUnionType':
      return union(node.types.map(inner))
    case 'TSIntersectionType':
      return inner(node.types[0])
    case 'TSArrayType':
      return list(inner(node.elementType))
    case 'TSTupleType':
      return list(union(node.elementTypes.map(inner)))
    case 'ArrayExpression':
      return list(union(node.elements.map(inner)))
    case 'TSLiteralType': {
      const value = literalValue(node.literal)
      return value === undefined ? ANYTHING : { types: [], values: [value] }
    }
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
      return values.includes(undefined) ? ANYTHING : { types: [], values: values as string[] }
    }
    case 'Literal':
    case 'UnaryExpression': {
      const value = literalValue(node)
      return value === undefined ? ANYTHING : { types: [typeof value] }
    }
    case 'Identifier':
    case 'TSTypeReference': {
      const id = node.type === 'Identifier' ? node : node.typeName
      const name = id.type === 'Identifier' ? id.name : ''
      const declared = module.local(name)
      if (declared) return declaredType(declared.node, declared.module, depth + 1)
      if (node.type === 'Identifier') return ANYTHING
      if (name === 'Array' || name === 'ReadonlyArray') return list(inner(node.typeArguments?.params[0]))
      if (name === 'Context' || name === 'RouteContext') return { types: ['context'] }
      return Object.hasOwn(GLOBALS, name) ? { types: [GLOBALS[name]] } : ANYTHING
    }
    default:
      return ANYTHING
  }
}
