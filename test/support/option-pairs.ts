import * as v from 'valibot'
import { env } from '../../src/index.ts'

// Tried against each leaf of a schema. The first two that it takes are used.
const ATOMS = [
  ...['a', 'b', '/a', '/b', 'https://a.test', 'https://b.test', 'a.test', 'b.test', '1h', '2h'],
  ...[1, 2, 429, 500, 0.5, true, false, env('A'), env('B'), /a/, /b/],
]
// `choose()` picks a schema by the look of a value.
const LOOKS = ['a', 1, true, [], {}, env('A'), { keys: env('A') }, { store: 'a' }, { jwks: 'https://a.test' }]
const MAX_DEPTH = 5

type Pair = [before: unknown, after: unknown]

const fits = (schema, value) => v.safeParse(schema, value).success
export const show = (value) => JSON.stringify(value, (_, each) => (each instanceof RegExp ? `${each}` : each))
const distinct = (items) => [...new Map(items.map((item) => [show(item), item])).values()]

/** The schemas that give a value its structure. */
function shapesOf(schema) {
  if (schema.wrapped) return shapesOf(schema.wrapped)
  if (schema.pipe) return schema.pipe.filter(({ kind }) => kind === 'schema').flatMap(shapesOf)
  if (schema.type === 'lazy') return [...new Set(LOOKS.map((look) => schema.getter(look)))].flatMap(shapesOf)
  if (schema.type === 'union') return schema.options.flatMap(shapesOf)
  return [schema]
}

function objectPairs(entries, whole, depth, fixed): Pair[] {
  const byKey = Object.entries(entries)
    .filter(([key]) => !(key in fixed))
    .map(([key, schema]) => ({
      key,
      isRequired: schema.type !== 'optional',
      pairs: pairsOf(schema, depth + 1),
    }))
    .filter(({ pairs }) => pairs.length)
  const first = ({ key, pairs }) => ({ [key]: pairs[0][0] })
  const required = Object.assign({ ...fixed }, ...byKey.filter(({ isRequired }) => isRequired).map(first))
  // Some objects need one of several optional keys.
  const bases = [required, ...byKey.map((each) => ({ ...required, ...first(each) }))]
  return byKey.flatMap(({ key, pairs }) =>
    [[undefined, pairs[0][0]], ...pairs].flatMap((pair) => {
      const filled = bases.map((base) => pair.map((value) => ({ ...base, [key]: value })) as Pair)
      const valid = filled.find((both) => both.every((value) => fits(whole, value)))
      return valid ? [valid] : []
    }),
  )
}

/** Pairs of values that a schema takes, each differing in one place, for every place that the schema has. */
export function pairsOf(schema, depth = 0, fixed = {}): Pair[] {
  if (depth > MAX_DEPTH) return []
  const shapes = shapesOf(schema)
  const choices = shapes.flatMap((shape) => (shape.type === 'picklist' ? shape.options : []))
  // Where any object fits, so would env() or a RegExp, without meaning anything.
  const candidates = fits(schema, {}) ? ATOMS.filter((atom) => typeof atom !== 'object') : ATOMS
  const atoms = distinct([...choices, ...candidates]).filter((atom) => fits(schema, atom))
  const seen = new Set()
  const nested = shapes.flatMap((shape): Pair[] => {
    const look = `${shape.type} ${Object.keys(shape.entries ?? {})}`
    if (seen.has(look) || shape.entries?.parts || shape.entries?.kind?.literal) return []
    seen.add(look)
    if (shape.entries) return objectPairs(shape.entries, schema, depth, fixed)
    if (shape.type === 'array') return pairsOf(shape.item, depth + 1).map(([a, b]) => [[a], [b]])
    if (shape.type === 'record') return pairsOf(shape.value, depth + 1).map(([a, b]) => [{ a }, { a: b }])
    return []
  })
  const own = atoms.length ? [[atoms[0], atoms[1]] as Pair] : []
  return distinct([...own, ...nested]).filter((pair) =>
    pair.every((each) => each === undefined || fits(schema, each)),
  )
}
