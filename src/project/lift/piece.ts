import type { Node } from 'oxc-parser'
import type { Source } from '../../config/source.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { type Binding, type Module, OWN_PREFIX, type Statement } from './module.ts'
import type { ImportSource } from './modules.ts'

/** What a name in lifted code refers to: a declaration that is lifted too, or an import. */
export type PieceLink =
  { piece: Piece; name: string } | { place: ImportSource; name: string; attributes?: string }

/** Code that cannot be lifted, and the line that shows why. */
export class LiftError extends ConfigError {
  readonly source: Source
  /** Whether it stands even if the worker runs the config: the code is wrong, or would take a secret along. */
  readonly isFinal: boolean

  constructor(module: Module, node: Node, message: string, remedy: string, isFinal = false) {
    super('inline-code', message, remedy)
    this.isFinal = isFinal
    this.source = module.sourceOf(node)
  }
}

let count = 0

/** One statement of a lifted module: copied from the config, or written for a value. */
export class Piece {
  /** Orders pieces by when they were made. */
  readonly serial = count++
  /** The module whose names its text uses. */
  readonly module: Module | undefined
  /** Text, nodes to copy, and other pieces by name. Without `statement`, it is the value of a new constant. */
  code: (string | Node | Piece)[]
  statement?: Statement
  readonly links = new Map<string, PieceLink>()
  /** Nodes to write differently: a name, or the place that an `import()` loads. */
  readonly edits = new Map<Node, string | ImportSource>()
  /** Pieces that must run though it does not name them. */
  readonly setUp = new Set<Piece>()
  /** Pieces that must be in its module, as they share a variable that changes. */
  readonly companions = new Set<Piece>()
  /** Whether evaluating it runs the user's code. */
  runsCode = false
  /** For a value that an expression of the config made: that expression. */
  evaluates?: Node
  /** The local variables that hold an object, each with its piece. */
  readonly objects = new Map<Binding, Piece | undefined>()
  /** For a value inside a variable: the way to it. */
  path?: [Binding, string]
  configError?: LiftError
  /** The function that it is a call of, which makes a value from what its code captured. */
  maker?: Piece
  /** For such a function, the types of the values given for each of its parameters. */
  captured?: Set<string>[]
  /** The type that gives its functions the types of their arguments, as a builder did in the config. */
  satisfies?: string

  constructor(module: Module | undefined, code: Piece['code']) {
    this.module = module
    this.code = code
  }

  get needs(): Piece[] {
    const linked = [...this.links.values()].flatMap((link) => ('piece' in link ? [link.piece] : []))
    return [...linked, ...this.setUp, ...this.code.filter((part) => part instanceof Piece)]
  }
}

/** The pieces that some need, themselves included. */
export function reachedFrom(pieces: Iterable<Piece>): Set<Piece> {
  const reached = new Set(pieces)
  for (const piece of reached) for (const needed of piece.needs) reached.add(needed)
  return reached
}

/** A name that no module of the user's has. */
export const ownName = (suffix: string | number): string => `${OWN_PREFIX}${suffix}`
