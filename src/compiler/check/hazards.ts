import { isOwnFile } from '../../project/follow-imports.ts'
import type { Hazard, References } from '../../project/references.ts'

/** The hazards of lifting that concern code which the worker holds. `code` has the text of each of its files. */
export function realHazards(
  { findHazards, importers, lifted }: References,
  code: Map<string, string>,
): Hazard[] {
  const packageOf = (name: string): string | undefined => /^(@[^/]+\/)?[\w-][\w.-]*(?=\/|$)/.exec(name)?.[0]
  const known = new Map<string, Set<string>>()

  /** A file or package, and all the files that load it. */
  function loading(name: string): Set<string> {
    let found = known.get(name)
    if (found) return found
    const isPart = (each: string): boolean => packageOf(each) === packageOf(name)
    found = new Set(packageOf(name) ? [...importers.keys()].filter(isPart) : code.has(name) ? [name] : [])
    for (const each of found) for (const importer of importers.get(each) ?? []) found.add(importer)
    known.set(name, found)
    return found
  }

  // A request may load such a file before any other.
  const isEntry = (file: string): boolean =>
    code.has(file) && (importers.get(file)?.some((each) => !code.has(each)) ?? true)

  const hazards = findHazards([...code.keys()].filter((file) => isOwnFile(file) && !lifted.has(file)))
  return hazards.filter(({ owner, global, by, also }) => {
    if (owner === undefined && global === undefined) return true
    if (also && !code.has(also)) return false
    const users = owner
      ? [owner]
      : [...code.keys()].filter((file) => code.get(file)?.includes(global as string))
    return users.some((user) =>
      [...loading(user)].some((file) => isEntry(file) && !(by && loading(by).has(file))),
    )
  })
}
