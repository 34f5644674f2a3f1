import { createHash } from 'node:crypto'
import type { Node } from 'oxc-parser'
import type { ImportSource } from './modules.ts'
import { Piece, reachedFrom } from './piece.ts'
import { unwrap } from './syntax-tree.ts'

/** What a syntax tree holds beside the code's meaning. */
const LAYOUT = new Set(
  'parent start end range raw shorthand typeAnnotation returnType typeParameters typeArguments'.split(' '),
)

const hash = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 8)

/** Gives pieces a short text that changes with their code, but not with its layout, comments, types or line. */
export function fingerprints(spell: (place: ImportSource) => string): (piece: Piece) => string {
  const own = new Map<Piece, string>()

  const treeOf = (node: Node): string =>
    JSON.stringify(node, (key, value) => {
      if (LAYOUT.has(key) || (key === 'optional' && !value)) return undefined
      if (typeof value === 'bigint') return `${value}`
      return value?.type ? unwrap(value) : value
    })

  function ofOwn(piece: Piece): string {
    let found = own.get(piece)
    if (found) return found
    const code = piece.code.map((part) =>
      typeof part === 'string' ? part : part instanceof Piece ? ofOwn(part) : treeOf(part),
    )
    const imports = [...piece.links].flatMap(([local, link]) =>
      'place' in link ? `${local} ${spell(link.place)}#${link.name}` : [],
    )
    found = hash(JSON.stringify([code, imports.sort()]).replace(/(_turnout[A-Za-z]+)\d+/g, '$1'))
    own.set(piece, found)
    return found
  }

  return (piece) => hash(ofOwn(piece) + [...reachedFrom([piece])].map(ofOwn).sort().join())
}
