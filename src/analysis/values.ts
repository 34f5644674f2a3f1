import type { Address } from '../model/address.ts'
import { isParameter, type TokenPiece, type Variant } from '../model/table.ts'
import { loneRest } from '../model/variants.ts'
import { segmentsOf } from './automata/requests.ts'

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')

/**
 * The parameter values that a variant captures from an address that it matches, without a regular expression's groups.
 */
export function valuesAt({ tokens, host, settings }: Variant, address: Address): Map<string, string> {
  const values = new Map<string, string>()
  function read(text: string, source: string, holders: { pieces: TokenPiece[] }[]): void {
    const found = new RegExp(`^${source}$`, settings.caseSensitive ? 's' : 'si').exec(text)
    const parameters = found ? holders.flatMap(({ pieces }) => pieces.filter(isParameter)) : []
    for (const [index, { name }] of parameters.entries()) values.set(name, found?.[index + 1] ?? '')
  }
  const spell = (pieces: TokenPiece[], one: string): string =>
    pieces
      .map((piece) =>
        isParameter(piece)
          ? `(${piece.spans ? '.' : one}${piece.rest === '*' || !piece.min ? '*' : '+'})`
          : escaped(piece),
      )
      .join('')

  const spelled = tokens.map((token) =>
    token.regex ? '.*' : loneRest(token)?.rest === '*' ? '(?:/(.*))?' : `/${spell(token.pieces, '[^/]')}`,
  )
  const path = ['', ...segmentsOf(address.path, settings)].join('/')
  read(
    path,
    spelled.join(''),
    tokens.filter((token) => !token.regex),
  )
  if (host) read(address.host, (host.wildcard ? '.+\\.' : '') + spell(host.pieces, '[^.]'), [host])
  return values
}

/** The address that a variant spells with these values. */
export function addressWith(
  { tokens, host }: Variant,
  values: Map<string, string>,
  sample: Address,
): Address {
  const spell = (pieces: TokenPiece[]): string =>
    pieces.map((piece) => (isParameter(piece) ? (values.get(piece.name) ?? '') : piece)).join('')
  const path = tokens.map((token) =>
    loneRest(token) && !spell(token.pieces) ? '' : `/${spell(token.pieces)}`,
  )
  return {
    ...sample,
    host: host && !host.wildcard ? spell(host.pieces) : sample.host,
    path: path.join('') || '/',
  }
}
