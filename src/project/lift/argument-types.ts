import { isCell } from './cells.ts'
import { Piece } from './piece.ts'
import { isPlain, ownValues } from './snapshot.ts'

// In the config, a builder gives inline code the types of its arguments. Lifted code needs them too: the generated
// types read its results.

const DEEPEST = 4
const MOST_MEMBERS = 50

function typeOfData(value: unknown, depth = 0): string {
  if (value === null) return 'null'
  if (typeof value !== 'object') return typeof value === 'function' ? 'any' : typeof value
  // A variable that starts empty will hold something else.
  if (isCell(value))
    return /string|number|boolean/.test(typeof value.value) ? `{ value: ${typeof value.value} }` : 'any'
  if (!isPlain(value) || depth > DEEPEST) return 'any'
  const members = ownValues(value)
  if (members.length > MOST_MEMBERS) return 'any'
  const types = members.map(([, each]) => typeOfData(each, depth + 1))
  if (Array.isArray(value)) return `(${[...new Set(types)].join(' | ') || 'never'})[]`
  return `{ ${members.map(([key], index) => `${JSON.stringify(key)}: ${types[index]}`).join('; ')} }`
}

/** Records that `instance` is the result of calling `maker` with these captured values. */
export function noteCaptures(instance: Piece, maker: Piece, values: unknown[]): void {
  instance.maker = maker
  maker.captured ??= values.map(() => new Set())
  for (const [index, types] of maker.captured.entries()) {
    types.add(types.size < MOST_MEMBERS ? typeOfData(values[index]) : 'any')
  }
}

function satisfy(piece: Piece, type: string): void {
  const written = piece.maker ?? piece
  const captures = written.captured?.map((types, index) => `_${index}: ${[...types].join(' | ')}`)
  if (!written.statement) written.satisfies = captures ? `(${captures.join(', ')}) => ${type}` : type
}

/** Types the arguments of handlers and converters. Returns the number of each handler's site, which the build types. */
export function typeArguments(handlers: Piece[], converters: Set<Piece>): Map<Piece, number> {
  for (const piece of converters) satisfy(piece, '(text: string) => unknown')
  const sites = new Map<Piece, number>()
  const siteOf = (root: Piece): number => {
    // A list that was written out has its handler last.
    const last = root.code[0] === '[' && root.code.findLast((part) => part instanceof Piece)
    if (last) root.satisfies = 'unknown[] | []'
    const piece = last || root
    const written = piece.maker ?? piece
    const site = sites.get(written) ?? sites.size
    sites.set(written, site)
    satisfy(piece, `import("./worker.js")._InlineHandlers[${site}]`)
    return site
  }
  return new Map(handlers.map((root) => [root, siteOf(root)]))
}
