import { groupBy } from '../../model/group-by.ts'
import { type Piece, reachedFrom } from './piece.ts'

/** Past this many, expressions share modules: a file each would slow the bundler more than it helps a first request. */
const MOST_EXPRESSION_MODULES = 200

/**
 * Divides pieces into modules, so that a request loads only what its own code needs. Two pieces share a module when
 * they come from one file, and lead to the same imports and the same code that runs on loading.
 */
export function split(roots: Piece[], alone: Set<Piece>): Piece[][] {
  const pieces = [...reachedFrom(roots)].sort((a, b) => a.serial - b.serial)
  const needs = new Map(pieces.map((piece) => [piece, piece.needs]))
  const users = new Map<Piece, Piece[]>(pieces.map((piece) => [piece, []]))
  for (const piece of pieces) {
    for (const needed of needs.get(piece) ?? []) users.get(needed)?.push(piece)
    for (const companion of piece.companions) {
      users.get(piece)?.push(companion)
      users.get(companion)?.push(piece)
    }
  }

  const expressions = pieces.filter((piece) => piece.runsCode && !piece.statement && !alone.has(piece))
  const batchSize = Math.ceil(expressions.length / MOST_EXPRESSION_MODULES)
  const batches = new Map(
    expressions.map((piece, index) => [piece, `batch ${Math.floor(index / batchSize)}`]),
  )
  const costs = pieces.flatMap((piece) => {
    const imports = [...piece.links.values()].flatMap((link) =>
      'place' in link ? (link.place.file ?? link.place.specifier) : [],
    )
    const own = piece.runsCode ? [batches.get(piece) ?? `piece ${piece.serial}`] : []
    return [...imports, ...own].map((cost) => ({ cost, piece }))
  })
  const keys = new Map(pieces.map((piece) => [piece, '']))
  for (const [index, payers] of [...groupBy(costs, ({ cost }) => cost).values()].entries()) {
    const reached = new Set(payers.map(({ piece }) => piece))
    for (const piece of reached) {
      keys.set(piece, `${keys.get(piece)} ${index}`)
      for (const user of users.get(piece) ?? []) reached.add(user)
    }
  }

  // A value is computed on loading, so its module must not be in a circle with those of other files.
  const depths = new Map<Piece, number>()
  for (const piece of pieces) {
    const parts = piece.links.size || piece.statement ? [] : (needs.get(piece) ?? [])
    const depthVia = (part: Piece): number => (depths.get(part) ?? 0) + Number(part.module !== piece.module)
    depths.set(
      piece,
      parts.reduce((deepest, part) => Math.max(deepest, depthVia(part)), 0),
    )
  }

  const groups = groupBy(pieces, (piece) => `${piece.module?.file} ${depths.get(piece)}${keys.get(piece)}`)
  const position = ({ statement }: Piece): number => statement?.node.start ?? Number.MAX_SAFE_INTEGER
  return [...groups.values()].map((group) => group.sort((a, b) => position(a) - position(b)))
}
