import { parse } from 'qs-esm'
import { type Fields, toFields } from '../../http/fields.ts'
import { MAX_KEY_DEPTH } from '../../http/text-shape.ts'
import { httpError } from '../../runtime/errors.ts'

/** Turns keys such as `a[b][0]` and `a[]` into nested objects. `nests` picks the keys to treat so. */
export type Nest = (fields: Fields, nests: (key: string) => boolean) => Fields

// Indexes stay keys here, so none allocates anything; the schema says later which objects are lists.
const OPTIONS = { depth: MAX_KEY_DEPTH, parseArrays: false, plainObjects: true, allowSparse: true }

const refuse = (key: string, problem: string): Error =>
  httpError(400, `the key ${JSON.stringify(key.slice(0, 100))} ${problem}.`)

/** Refuses what parsers read in different ways, so that an upstream cannot see what was not checked. */
function checkKey(key: string, isTaken: (key: string) => boolean): void {
  const pieces = key.split('[', MAX_KEY_DEPTH + 2)
  if (pieces.length > MAX_KEY_DEPTH + 1) throw refuse(key, `is nested more than ${MAX_KEY_DEPTH} levels deep`)
  if (!/^[^[\]]+(\[[^[\]]*\])+$/.test(key)) throw refuse(key, 'has brackets that do not pair up')
  if (pieces[0] === '__proto__' || pieces.includes('__proto__]')) throw refuse(key, 'names __proto__')
  for (let count = 1; count < pieces.length; count++) {
    const outer = pieces.slice(0, count).join('[')
    if (isTaken(outer)) throw refuse(outer, 'has both a value and members')
  }
}

const nest: Nest = (fields, nests) => {
  const flat: [string, unknown][] = []
  const pairs: [string, unknown][] = []
  for (const [key, given] of Object.entries(fields)) {
    if (!nests(key)) flat.push([key, given])
    // The first `[]` counts the values of its key, so `a[][x]` and `a[][y]` fill the same items.
    else
      for (const [index, value] of [given].flat().entries())
        pairs.push([key.replace('[]', `[${index}]`).replaceAll('[]', '[0]'), value])
  }
  if (!pairs.length) return fields
  const nested = toFields(pairs)
  for (const key of Object.keys(nested))
    checkKey(key, (outer) => Object.hasOwn(nested, outer) || Object.hasOwn(fields, outer))
  return { ...Object.fromEntries(flat), ...parse(nested as never, OPTIONS) }
}

/** An instance of its own, so that the parser is bundled only where a schema has lists or objects. */
export const brackets = (): Nest => nest
