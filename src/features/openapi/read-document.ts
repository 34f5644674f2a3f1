import { statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { pointerSegment } from '../../json-schema/walk.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { lineAt, readText } from '../../project/read-text.ts'
import { isFile } from '../../project/references.ts'
import { jsonFault, lookalikeIn, oddSpaceInYaml } from './syntax-faults.ts'

const MAX_JSON_MEGABYTES = 64
// YAML is far slower to parse.
const MAX_YAML_MEGABYTES = 16
const MAX_VALUES = 5_000_000
const MAX_DEPTH = 200

export const documentError = (
  place: string,
  problem: string,
  remedy = 'Correct the document.',
): ConfigError => new ConfigError('openapi', `${place}: ${problem}.`, remedy)

function parseJson(text: string, shown: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    const { offset, problem } = jsonFault(text) ?? { problem: (error as Error).message }
    throw documentError(`${shown}:${lineAt(text, offset)}`, `this is not valid JSON (${problem})`)
  }
}

function parseYaml(written: string, shown: string): unknown {
  const text = written.replace(/\r(?!\n)/g, '\n')
  const yaml = createRequire(import.meta.url)('yaml') as typeof import('yaml')
  const document = yaml.parseDocument(text, { merge: true, logLevel: 'error' })
  const odd = oddSpaceInYaml(text, document, yaml)
  if (odd !== undefined) {
    const problem = `${lookalikeIn(text[odd])} stands where YAML would read it as part of a name or value`
    throw documentError(
      `${shown}:${lineAt(text, odd)}`,
      problem,
      'Write a plain space, or put the text in quotes.',
    )
  }
  const [error] = document.errors
  if (error)
    throw documentError(
      `${shown}:${error.linePos?.[0].line ?? 1}`,
      `this is not valid YAML (${error.message.split(/ at line|\n/)[0]})`,
    )
  try {
    // An alias shares its value, so nothing grows here; refuseExplosion counts what a reader would meet.
    return document.toJS({ maxAliasCount: /^\s*<<\s*:|[{,]\s*<<\s*:/m.test(text) ? 10_000 : -1 })
  } catch (failure) {
    const alias = /: (\S+)$/.exec((failure as Error).message)?.[1]
    const line = lineAt(text, Math.max(0, text.search(alias ? `\\*${alias.replace(/\W/g, '.')}` : /\*\w/)))

    throw documentError(`${shown}:${line}`, `its aliases cannot be expanded (${(failure as Error).message})`)
  }
}

/** Refuses a document that is too deep, or whose aliases multiply or contain themselves. */
function refuseExplosion(root: unknown, shown: string): void {
  const sizes = new Map<object, number>()
  const path: string[] = []
  const refuse = (problem: string): ConfigError =>
    documentError(
      `${shown}#${path.slice(0, 8).map(pointerSegment).join('')}`,
      problem,
      'Use $ref for what repeats.',
    )
  function measure(value: unknown): number {
    if (typeof value !== 'object' || value === null) return 1
    const known = sizes.get(value)
    if (known) return known
    if (path.length > MAX_DEPTH)
      throw refuse(`it is nested more than ${MAX_DEPTH} levels deep, or an alias contains itself`)
    let size = 1
    for (const [key, inner] of Object.entries(value)) {
      path.push(key)
      size += measure(inner)
      if (size > MAX_VALUES)
        throw refuse(`with its aliases expanded it has more than ${MAX_VALUES.toLocaleString('en')} values`)
      path.pop()
    }
    sizes.set(value, size)
    return size
  }
  measure(root)
}

/** Reads a JSON or YAML file. Throws a ConfigError that names the file and the place. */
export function readDocument(file: string, shown: string): unknown {
  if (!isFile(file)) throw documentError(shown, 'there is no such file', 'Correct the path.')
  const megabytes = statSync(file).size / 2 ** 20
  const refuseOver = (limit: number, format: string): void => {
    if (megabytes > limit)
      throw documentError(
        shown,
        `the file is over the limit of ${limit} MB for ${format}`,
        'Use a smaller document, without its references expanded.',
      )
  }
  refuseOver(MAX_JSON_MEGABYTES, 'any document')
  const text = readText(file, shown)
  if (/^\s*```/.test(text))
    throw documentError(`${shown}:1`, 'it starts with a Markdown code fence', 'Remove the lines with ```.')
  const isJson = /\.json$/i.test(file) || (!/\.ya?ml$/i.test(file) && /^\s*\{/.test(text))
  if (!isJson) refuseOver(MAX_YAML_MEGABYTES, 'YAML')
  const value = isJson ? parseJson(text, shown) : parseYaml(text, shown)
  refuseExplosion(value, shown)
  return value
}
