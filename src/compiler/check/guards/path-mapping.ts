import { fits } from '../../../analysis/automata/requests.ts'
import { findAddress } from '../../../analysis/automata/witness.ts'
import { addressWith, valuesAt } from '../../../analysis/values.ts'
import type { PathBackend } from '../../../feature-kit/backend.ts'
import type { Address } from '../../../model/address.ts'
import {
  isParameter,
  parametersOf,
  RANK,
  type Token,
  type TokenPiece,
  type Variant,
} from '../../../model/table.ts'
import { tokenOf } from '../../../model/tokens.ts'
import { loneRest, variantsOf } from '../../../model/variants.ts'
import { OWNS_SLASH, type Template } from '../../../runtime/format.ts'
import { decodePath } from '../../../runtime/path.ts'
import type { Ingress } from './ingress.ts'

/** One variant of an ingress, with the paths that it requests from a backend. */
export interface MappedIngress {
  ingress: Ingress
  mapping: PathMapping
}

/** The paths that one variant requests from a backend, as a variant of their own so that they can be searched. */
export class PathMapping {
  readonly variant: Variant
  readonly paths: Variant
  /** True if the backend may treat other spellings of a path as that path. */
  readonly mayReadLoosely: boolean
  #backend: PathBackend
  #prefix: string

  constructor(variant: Variant, backend: PathBackend) {
    this.variant = variant
    this.#backend = backend
    this.mayReadLoosely = backend.mayReadLoosely === true
    this.#prefix = decodePath(backend.prefix) ?? backend.prefix
    this.paths = this.#belowPrefix(backend.path ? this.#fill(backend.path) : variant.tokens)
  }

  #literals(path: string): Token[] {
    const segments = path.split('/').slice(1)
    return segments.map((segment) => tokenOf([segment], this.variant.settings))
  }

  #belowPrefix(tokens: Token[]): Variant {
    return this.#asVariant([...this.#literals(this.#prefix), ...tokens])
  }

  #asVariant(given: Token[]): Variant {
    const { route, settings } = this.variant
    const tokens = given.map((token) => (token.optional ? { ...token, optional: false } : token))
    if (settings.trailingSlash === 'ignore' && tokens.at(-1)?.literal === '') tokens.pop()
    return variantsOf({ ...route, tokens, hosts: [], conditions: [], options: {} }, settings)[0]
  }

  #valueOf(name: string): TokenPiece {
    const { tokens, host, implied, route } = this.variant
    const parameter = parametersOf(host ? [...tokens, host] : tokens).find((each) => each.name === name)
    if (!parameter) return String(implied?.[name] ?? route.options.defaults?.[name] ?? '')
    return tokens.at(-1)?.regex?.groups.includes(name)
      ? { ...parameter, spans: true, rest: '*', min: 1 }
      : parameter
  }

  /** A template's tokens. `narrowed` gives other tokens for values that are whole segments. */
  #fill(template: Template, narrowed = new Map<string, Token[]>()): Token[] {
    const tokens: Token[] = []
    let open: TokenPiece[] | undefined
    const startSegment = (next?: TokenPiece[]): void => {
      if (open) tokens.push(tokenOf(open, this.variant.settings))
      open = next
    }
    for (const piece of template) {
      if (typeof piece === 'string') {
        const [first, ...others] = (decodePath(piece) ?? piece).split('/')
        open?.push(first)
        for (const segment of others) startSegment([segment])
        continue
      }
      const [name, flags] = piece
      const value = this.#valueOf(name)
      if (!(flags & OWNS_SLASH)) open?.push(value)
      else if (value) {
        startSegment(narrowed.has(name) ? undefined : [value])
        tokens.push(...(narrowed.get(name) ?? []))
      }
    }
    startSegment()
    return tokens
  }

  /** A client's address that maps to this backend path. `sample` supplies what the path does not determine. */
  addressFor(path: string, sample = findAddress([this.variant])): Address | undefined {
    if (typeof sample !== 'object') return undefined
    const { variant, paths } = this
    const address = this.#backend.path
      ? addressWith(
          variant,
          new Map([...valuesAt(variant, sample), ...valuesAt(paths, { host: '', path })]),
          sample,
        )
      : { ...sample, path: path.slice(this.#prefix.length) || '/' }
    return fits(variant, address) ? address : undefined
  }

  /** The variant, narrowed to the path of one of its requests. */
  pinnedTo({ path }: Address): Variant {
    const { route, host, settings } = this.variant
    const { tokens } = this.only(path)
    return variantsOf({ ...route, tokens, hosts: host ? [host] : [], options: {} }, settings)[0]
  }

  /** A variant that matches only this path. */
  only(path: string): Variant {
    return this.#asVariant(this.#literals(path))
  }

  /** The backend paths of the requests that a rival wins instead, if the two patterns line up. */
  shadowedBy(rival: Variant): Variant | undefined {
    const { path } = this.#backend
    if (!path) return this.#belowPrefix(rival.tokens)
    const { tokens, fixed } = this.variant
    if (rival.tokens.some((token) => token.regex)) return undefined
    const narrowed = new Map<string, Token[]>()
    for (const [index, token] of tokens.entries()) {
      const other = rival.tokens[index]
      const [piece] = token.pieces
      if (index === fixed && index === tokens.length - 1 && loneRest(token)) {
        narrowed.set(loneRest(token)?.name as string, rival.tokens.slice(index))
      } else if (other?.rank === RANK.rest && index === rival.tokens.length - 1) break
      else if (index >= fixed || index >= rival.fixed) return undefined
      else if (token.pieces.length === 1 && isParameter(piece)) narrowed.set(piece.name, [other])
      else if (token.literal === undefined && token.key !== other.key && other.rank !== RANK.plain)
        return undefined
    }
    return this.#belowPrefix(this.#fill(path, narrowed))
  }
}
