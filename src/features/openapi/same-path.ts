import type { Options, Settings } from '../../model/table.ts'
import { PLACEHOLDER, placeholderName } from '../../pattern/syntaxes/openapi.ts'
import type { ImportedOperation } from './operations.ts'

/** Some documents tell operations on one path apart by a query or fragment, which is no part of a pattern. */
export const patternOf = ({ path }: ImportedOperation): string => path.split(/[?#]/)[0]

export const hasPlainPath = (operation: ImportedOperation): boolean => operation.path === patternOf(operation)

const namesOf = (operation: ImportedOperation): string[] =>
  patternOf(operation)
    .split(PLACEHOLDER)
    .flatMap((piece, index) => (index % 2 ? placeholderName(piece.slice(1, -1)) : []))

/** A key that is equal for operations that match the same requests, whatever their parameters are called. */
export function requestsKey(
  operation: ImportedOperation,
  where: Options['where'],
  settings: Settings,
): string {
  const pattern =
    settings.trailingSlash === 'ignore' ? patternOf(operation).replace(/\/$/, '') : patternOf(operation)
  const pieces = pattern.split(PLACEHOLDER).map((piece, index) => {
    if (index % 2 === 0) return settings.caseSensitive ? piece : piece.toLowerCase()
    const name = placeholderName(piece.slice(1, -1))
    return [piece.replace(name, ''), String((where && Object.hasOwn(where, name) && where[name]) || '')]
  })
  return JSON.stringify([operation.method, pieces])
}

/** Gives each of an operation's path parameters the name that it has in the route of `routed`. */
export function renamer(operation: ImportedOperation, routed: ImportedOperation): (name: string) => string {
  const [own, wanted] = [operation, routed].map(namesOf)
  return (name) => wanted[own.indexOf(placeholderName(name))] ?? name
}
