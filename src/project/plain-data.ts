import { withinLimit } from '../model/limits.ts'
import { Mistake } from '../pattern/mistake.ts'
import type { References } from './references.ts'

/** The reference to write for code that the config imported or defined. */
function referenceTo(name: string, references: References): string | undefined {
  const escaped = name.replace(/\d+$/, '').replaceAll('$', '\\$')
  const isDefault = name.endsWith('_default')
  const declares = new RegExp(
    `export\\s+(default\\s+)?(?:async\\s+)?(?:function|const|let|class)\\s+(${escaped}\\d*)\\b`,
  )
  for (const [file, text] of references.configFiles) {
    const found = declares.exec(text)
    if (found) return references.spell(file, found[1] ? 'default' : found[2])
    const stem = /(\w+)\.\w+$/.exec(file)?.[1]
    if (isDefault && name === `${stem}_default`) return references.spell(file, 'default')
  }
  return undefined
}

function codeMistake(path: string, name: string, references: References): Mistake {
  const known = /^[\w$]+$/.test(name) ? referenceTo(name, references) : undefined
  const example = /^[\w$]+$/.test(name) ? name : 'name'
  return new Mistake(
    'inline-code',
    `${path} is a function or holds one, and the config is data: code is named, never inlined.`,
    known
      ? `Write the reference '${known}' in its place, and remove the import.`
      : `Export it from a module, say src/handlers/app.ts, and write the reference 'app#${example}' in its place.`,
  )
}

/** Refuses functions, and data that is cyclic or absurdly deep. */
export function refuseCode(value: unknown, path: string, references: References): void {
  const finished = new Set<unknown>()
  function visit(each: unknown, at: string, depth: number): void {
    if (typeof each === 'function') throw codeMistake(at, each.name, references)
    if (typeof each !== 'object' || each === null || finished.has(each)) return
    if ('~standard' in each) throw codeMistake(at, 'schema', references)
    withinLimit(
      depth,
      'dataDepth',
      `levels of nesting in ${path}`,
      'Flatten it, and make sure that it does not contain itself.',
    )
    for (const [key, inner] of Object.entries(each)) visit(inner, `${at}.${key}`, depth + 1)
    finished.add(each)
  }
  visit(value, path, 0)
}
