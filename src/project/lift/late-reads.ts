import type { Node } from 'oxc-parser'
import type { Hazard } from '../references.ts'
import { effectsOf, holdsState, type VariableAccess } from './effects.ts'
import { escapeTest } from './escapes.ts'
import type { Binding, Module } from './module.ts'
import { Piece } from './piece.ts'
import type { Analysis } from './plan.ts'
import { deferredBy, isFunction } from './syntax-tree.ts'

/** What the functions of some modules may change, whenever they are called. */
function changesInRequests(all: Module[], analysis: Analysis) {
  const effects = all.map((module) => effectsOf(module.program, module, analysis, true))
  const written = new Set(effects.flatMap(({ writes }) => writes.map(({ binding }) => binding)))
  const indirect = effects.flatMap((each) => each.indirect)
  const isAliased = indirect.length ? escapeTest(all, written, analysis) : () => false
  return { written, indirect, isAliased }
}

/**
 * Finds what the config reads as it loads, and the worker would read only after a request or a later statement has
 * changed it. `imported` are the config's imports that make no routes; `inWorker` gives all the worker's modules.
 */
export function lateReads(
  groups: Piece[][],
  imported: Module[],
  inWorker: () => Module[],
  analysis: Analysis,
): Hazard[] {
  const { changes, modules } = analysis
  let found: ReturnType<typeof changesInRequests> | undefined
  // Most tables read no state, and need not have every handler parsed.
  const requests = (): NonNullable<typeof found> => (found ??= changesInRequests(inWorker(), analysis))
  const groupOf = new Map(groups.flatMap((group) => group.map((piece) => [piece.statement ?? piece, group])))
  const late = ({ node, module, name }: VariableAccess): Hazard => ({
    source: module.sourceOf(node),
    reason: `\`${name}\` is read as the config loads, and may change afterwards`,
  })

  // Each copy of an object that holds no other, and that no other holds, with the local variables that name it.
  const pieces = groups.flat()
  const isFlat = ({ module, links, code }: Piece): boolean =>
    !module && !links.size && !code.some((part) => part instanceof Piece)
  const namesOf = new Map<unknown, Set<Binding>>(pieces.filter(isFlat).map((piece) => [piece, new Set()]))
  for (const { objects, code, maker } of pieces) {
    for (const [binding, held] of objects) namesOf.get(held)?.add(binding)
    for (const part of maker ? [] : code) namesOf.delete(part)
  }

  /** Whether a variable is declared in a piece's own module, so that no request can come between the two. */
  const isBeside = ({ statement }: Binding, piece: Piece): boolean =>
    Boolean(statement && groupOf.get(statement) === groupOf.get(piece.statement ?? piece))

  function ofPath(piece: Piece): Hazard[] {
    if (!piece.path) return []
    const [binding, path] = piece.path
    const declared = (binding.imported && modules.follow(binding.imported).binding) || binding
    if (isBeside(declared, piece)) return []
    const { written, indirect } = requests()
    // Only an assignment can put another value under an object's key. A method can move the items of a list.
    const mayMove = indirect.some(({ isAssignment }) => isAssignment || /\["\d|\(/.test(path))
    return written.has(declared) || mayMove ? [late({ ...binding, node: binding.identifier })] : []
  }

  /** Where a node is evaluated at the earliest. A helper may be called by any statement that makes routes. */
  function startOf(node: Node, module: Module): number {
    if (!deferredBy(node)) return node.start
    const first = module.statements.find(
      (each) => !isFunction(each.node) && changes.buildsRoutes(each.node, module),
    )
    return first?.node.start ?? 0
  }

  function ofCode(piece: Piece): Hazard[] {
    const { module, statement, evaluates, objects } = piece
    const node = statement?.node ?? evaluates
    if (!node || !module) return []
    const isLate = ({ binding }: VariableAccess): boolean => {
      if (!binding || statement?.bindings.includes(binding)) return false
      const isSetUpLater = changes
        .setUpOf(binding)
        .some(
          (each) => each !== statement && each.module === module && each.node.start > startOf(node, module),
        )
      // Statements keep their order within a lifted module, and expressions come after them all.
      if (isSetUpLater) return !(statement && isBeside(binding, piece))
      if (isBeside(binding, piece) || !holdsState(binding, analysis)) return false
      const { written, indirect, isAliased } = requests()
      if (written.has(binding)) return true
      if (binding.isTopLevel) return isAliased(binding)
      if (!objects.has(binding)) return false
      const names = namesOf.get(objects.get(binding))
      return names ? [...names].some((each) => written.has(each) || isAliased(each)) : indirect.length > 0
    }
    return effectsOf(node, module, analysis).reads.filter(isLate).map(late)
  }

  /** A handler's module loads late too, which matters if another request can load the variable's module first. */
  function ofImport(module: Module): Hazard[] {
    const reads = module.statements.flatMap(({ node }) => effectsOf(node, module, analysis).reads)
    return reads.flatMap((read) => {
      const { binding, owner } = read
      if (!binding || owner === module.file || !holdsState(binding, analysis)) return []
      const { written, isAliased } = requests()
      return written.has(binding) || isAliased(binding)
        ? { ...late(read), owner, by: module.file, also: module.file }
        : []
    })
  }

  return [...pieces.flatMap((piece) => [...ofPath(piece), ...ofCode(piece)]), ...imported.flatMap(ofImport)]
}
