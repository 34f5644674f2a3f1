import type { Hop } from '../../runtime/exchange.ts'
import type { Template } from '../../runtime/format.ts'
import { SPANS_SEGMENTS } from '../../runtime/format.ts'
import { decodePath, trimPath } from '../../runtime/path.ts'
import { rawValue } from '../../runtime/raw-value.ts'
import type { Leaf, Router } from '../../runtime/router.ts'
import { fillTemplate } from '../../runtime/template.ts'

export interface BucketData {
  binding: string
  /** As a path: encoded, and with a leading slash. Absent if the request's own path is the key. */
  key?: Template
  /** The name of the object that answers for a folder. */
  index?: string
}

// R2 throws for a longer one.
const MAX_KEY_BYTES = 1024

const fitsBucket = (key: string): boolean =>
  key !== '' && new TextEncoder().encode(key).length <= MAX_KEY_BYTES

/** True if the key ends as the request's path does, so that a folder of the bucket is a folder of the site. */
function followsPath({ key }: BucketData): boolean {
  const last = key?.at(-1)
  return !key || (typeof last === 'object' && Boolean(last[1] & SPANS_SEGMENTS))
}

/** The route for another decoded path, if it is not this hop's. It may have guards that this one lacks. */
function otherRouteAt(router: Router, { leaf, method, facts }: Hop, path: string): Leaf | undefined {
  const found = router.find(method, trimPath(path), facts)
  return found && (found.target !== leaf.target || found.policies !== leaf.policies) ? found : undefined
}

const isComposed = ({ route }: Leaf): boolean =>
  decodePath(route.pattern) === decodePath(route.pattern)?.normalize()

/** R2 stores all Unicode spellings of a key as one object, and the table tells them apart. */
function isSpelledElsewhere(router: Router, hop: Hop, path: string): boolean {
  if (!/[^ -~]/.test(path)) return false
  const [composed, decomposed] = ['NFC', 'NFD'].map((form) => otherRouteAt(router, hop, path.normalize(form)))
  return Boolean((composed && isComposed(hop.leaf)) || (decomposed && !isComposed(decomposed)))
}

/** The key of the object to serve. Undefined if no object can have it, or if another route may guard that object. */
export function keyOf(data: BucketData, hop: Hop, router: Router): string | undefined {
  let path = data.key ? fillTemplate(data.key, (name) => rawValue(hop, name)) : hop.path
  if (followsPath(data) && hop.path.endsWith('/') && !path.endsWith('/')) path += '/'
  // To the table, a%2Fb is one segment. As a key it would be a/b, which another route may guard.
  if (/%2f/i.test(path)) return undefined
  let key = decodeURIComponent(path.slice(1))
  let asked = decodePath(hop.path) as string
  if (data.index && hop.path.endsWith('/') && /(^|\/)$/.test(key)) {
    key += data.index
    asked += data.index
    if (otherRouteAt(router, hop, asked)) return undefined
  }
  return fitsBucket(key) && !isSpelledElsewhere(router, hop, asked) ? key : undefined
}

/** The key of the index that the request would get if its path ended in a slash. */
export function indexKeyOf(data: BucketData, hop: Hop, router: Router): string | undefined {
  if (!data.index || !followsPath(data) || hop.path.endsWith('/')) return undefined
  const path = `${hop.path}/`
  return otherRouteAt(router, hop, decodePath(path) as string)
    ? undefined
    : keyOf(data, { ...hop, path }, router)
}
