import { isDeepStrictEqual } from 'node:util'
import { findNodeAtLocation, type Node, parseTree } from 'jsonc-parser'
import { type AST, parseTOML } from 'toml-eslint-parser'
import { parseSettings } from '../wrangler-file.ts'
import { applyEdits, type Edit, endOfLine, indentAt, insertion, prepend } from './edits.ts'

export type Value = string | string[]

/** A value to set in a JSON or TOML file. A list may only gain items, at its end. */
export type DataEdit = [path: string[], value: Value]

/** JSON and TOML spell these alike. */
export const spell = (value: Value): string =>
  Array.isArray(value) ? `[${value.map(spell).join(', ')}]` : JSON.stringify(value)

/** Adds to a list in place, so that the comments among its items stay. */
function replacement(start: number, end: number, itemEnds: number[], value: Value): Edit {
  if (!itemEnds.length || !Array.isArray(value)) return { start, end, text: spell(value) }
  const added = value.slice(itemEnds.length).map((item) => `, ${spell(item)}`)
  return insertion(itemEnds[itemEnds.length - 1], added.join(''))
}

function editJson(text: string, [path, value]: DataEdit): Edit | undefined {
  const root = parseTree(text, [], { allowTrailingComma: true }) as Node
  const endOf = (node: Node): number => node.offset + node.length
  const found = findNodeAtLocation(root, path)
  if (found) return replacement(found.offset, endOf(found), found.children?.map(endOf) ?? [], value)

  const depth = path.findLastIndex((_, index) => findNodeAtLocation(root, path.slice(0, index)))
  const parent = findNodeAtLocation(root, path.slice(0, depth))
  if (parent?.type !== 'object') return undefined
  const siblings = parent.children ?? []
  const after = siblings.find(({ children }) => ['main', 'command'].includes(children?.[0].value))
  const next = after ? siblings[siblings.indexOf(after) + 1] : siblings[0]
  const indent = indentAt(text, (after ?? next ?? parent).offset)
  const step = /^[ \t]+(?=")/m.exec(text)?.[0]
  const member = path
    .slice(depth, -1)
    .reduceRight(
      (inner, key) =>
        step ? `${spell(key)}: {\n${indent}${step}${inner}\n${indent}}` : `${spell(key)}: { ${inner} }`,
      `${spell(path[path.length - 1])}: ${spell(value)}`,
    )
  if (!after) return prepend(text, parent.offset, next?.offset, member)
  const isOnOneLine = endOfLine(text, parent.offset) > after.offset
  // Its comma, and a comment on its line, stay with the member before.
  if (!isOnOneLine && /^\s*,\s*(\/\/.*)?$/.test(text.slice(endOf(after), endOfLine(text, endOf(after)))))
    return insertion(endOfLine(text, endOf(after)), `\n${indent}${member},`)
  return insertion(endOf(after), isOnOneLine ? `, ${member}` : `,\n${indent}${member}`)
}

interface Pair {
  path: string[]
  /** How much of the path the enclosing table gives. */
  depth: number
  node: AST.TOMLKeyValue
}

function pairsIn(nodes: (AST.TOMLKeyValue | AST.TOMLTable)[], above: string[]): Pair[] {
  return nodes.flatMap((node) => {
    if (node.type === 'TOMLTable') return pairsIn(node.body, node.resolvedKey.map(String))
    const path = [...above, ...node.key.keys.map((key) => (key.type === 'TOMLBare' ? key.name : key.value))]
    const inner = node.value.type === 'TOMLInlineTable' ? pairsIn(node.value.body, path) : []
    return [{ path, depth: above.length, node }, ...inner]
  })
}

export const tomlKey = (path: string[]): string =>
  path.map((key) => (/^[\w-]+$/.test(key) ? key : spell(key))).join('.')

function editToml(text: string, [path, value]: DataEdit): Edit {
  const [{ body }] = parseTOML(text).body
  const pairs = pairsIn(body, [])
  const found = pairs.find((pair) => isDeepStrictEqual(pair.path, path))?.node.value
  if (found) {
    const items = found.type === 'TOMLArray' ? found.elements : []
    return replacement(
      ...found.range,
      items.map(({ range }) => range[1]),
      value,
    )
  }
  const table = path.slice(0, -1)
  const sibling = pairs.findLast((pair) => isDeepStrictEqual(pair.path.slice(0, -1), table))
  const line = `${tomlKey(path.slice(sibling?.depth ?? -1))} = ${spell(value)}`
  if (sibling) {
    const [start, end] = sibling.node.range
    return sibling.node.parent.type === 'TOMLInlineTable'
      ? insertion(end, `, ${line}`)
      : insertion(endOfLine(text, end), `\n${indentAt(text, start)}${line}`)
  }
  const empty = body.find((node) => node.type === 'TOMLTable' && isDeepStrictEqual(node.resolvedKey, table))
  if (empty) return insertion(endOfLine(text, empty.range[1]), `\n${line}`)
  return insertion(text.length, `${text.endsWith('\n') ? '' : '\n'}\n[${tomlKey(table)}]\n${line}\n`)
}

/** The file with these values set and all else as it was. Undefined unless it then reads back as just that. */
export function editData(file: string, text: string, settings: DataEdit[]): string | undefined {
  const read = (source: string): unknown => JSON.parse(JSON.stringify(parseSettings(file, source)))
  try {
    const wanted = read(text) as Record<string, unknown>
    let edited = text
    for (const setting of settings) {
      const [path, value] = setting
      let holder = wanted
      for (const key of path.slice(0, -1)) {
        holder[key] ??= {}
        holder = holder[key] as typeof wanted
      }
      holder[path[path.length - 1]] = value
      const edit = (file.endsWith('.toml') ? editToml : editJson)(edited, setting)
      if (edit) edited = applyEdits(edited, [edit])
    }
    return isDeepStrictEqual(read(edited), wanted) ? edited : undefined
  } catch {
    // A parser refused the file, or an edit of it.
    return undefined
  }
}
