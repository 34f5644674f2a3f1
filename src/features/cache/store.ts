import { discard } from '../../http/discard.ts'
import { Memory } from '../../runtime/memory.ts'
import { type Freshness, usefulFor } from './freshness.ts'
import { inFlightFor, isPending, startInFlight, waitFor } from './in-flight.ts'
import { type Dependencies, digest, type Owner, urlKey } from './keys.ts'
import type { Reopen } from './response-copy.ts'

/*
 * The Cache API cannot list keys and ignores `Vary`, yet a write must clear a URL for every caller and variation.
 * So each URL has a generation: a random token, read before the target is asked and saved with the response.
 * Clearing deletes the token, which invalidates every response, even one that is still being stored.
 *
 * An owner's first response is its head, and says which parts of a request select among that owner's other responses.
 * One anonymous head is stored at the URL's own key, which clearing deletes too. Most hits thus need one look-up.
 */

/** All of a response but its body. It is stored inside a plain 200, so that the Cache API's own rules do not touch it. */
export interface ResponseMetadata {
  id: string
  generation: string
  owner: string
  dependencies: Dependencies
  /** A digest of the request's values for those dependencies. */
  choice: string
  freshness: Freshness
  status: number
  statusText: string
  headers: [string, string][]
  /** Whether the body is still in its `Content-Encoding`. */
  isEncoded: boolean
}

export interface StoredResponse {
  key: string
  metadata: ResponseMetadata
  body: ReadableStream | null
}

export interface CacheLookup {
  found?: StoredResponse
  head?: StoredResponse
  /** The key at which the owner's head is or will be stored. Undefined if that key is derived from the generation. */
  headKey?: string
  /** The digest of the request's values for the head's dependencies. */
  choice?: string
}

const METADATA_HEADER = 'x-turnout-note'
const GENERATION = 'x-turnout-generation'
const YEAR = 31_536_000

/**
 * The ids of responses found at a URL's own key while their generation was current.
 * Any later clearing deletes that key.
 */
const confirmed = new Memory<true>(250_000)

/** The hosts for which the Cache API has been seen to store something. Behind Cloudflare Access it does not. */
const storingHosts = new Memory<true>(50_000)

const openCache = (): Promise<Cache> => caches.open('turnout')
const generationKey = (key: string): string => `${key}/generation`
const keepFor = (seconds: number): string => `s-maxage=${Math.ceil(Math.min(seconds, YEAR))}`

/** Clears what is stored for a URL in this location, for every route, caller and variation. */
export async function clear(url: URL): Promise<void> {
  const [cache, key] = await Promise.all([openCache(), urlKey(url)])
  // In this order, or a response could be confirmed after its key was deleted.
  await cache.delete(generationKey(key))
  await cache.delete(key)
}

/** One owner's view of what is stored for one URL. A cache that fails is treated as empty. */
export class CacheStore {
  readonly owner: Owner
  #cache: Cache
  #key: string
  #generation?: Promise<string | undefined>

  constructor(cache: Cache, key: string, owner: Owner) {
    this.#cache = cache
    this.#key = key
    this.owner = owner
  }

  static async open(url: URL, owner: Promise<Owner>): Promise<CacheStore> {
    return new CacheStore(...(await Promise.all([openCache(), urlKey(url), owner])))
  }

  async search(): Promise<CacheLookup> {
    const { owner } = this
    this.#generation = undefined
    let head = owner.isAnonymous ? await this.#front() : undefined
    let headKey: string | undefined = this.#key
    if (head ? head.metadata.owner !== owner.id : !owner.isAnonymous) {
      discard(head?.body)
      headKey = undefined
      head = await this.#within('')
    }
    if (!head) return { headKey }
    const choice = await owner.choice(head.metadata.dependencies)
    if (choice === head.metadata.choice) return { found: head, head, headKey, choice }
    discard(head.body)
    return { found: await this.#within(choice), head, headKey, choice }
  }

  /**
   * The URL's generation, begun now if it has none. To be called before the target is asked.
   * Undefined if the cache stores nothing.
   */
  async begin(): Promise<string | undefined> {
    const known = await this.#current()
    if (known) return known
    const key = generationKey(this.#key)
    if (isPending(inFlightFor(key))) await waitFor(inFlightFor(key))
    const finish = startInFlight(key)
    this.#generation = undefined
    let generation = await this.#current()
    if (!generation) {
      generation = crypto.randomUUID()
      const headers = { [GENERATION]: generation, 'cache-control': keepFor(YEAR) }
      await this.#cache.put(key, new Response(null, { headers })).catch(console.error)
      const { host } = new URL(key)
      if (!storingHosts.get(host)) {
        this.#generation = undefined
        if (await this.#current()) storingHosts.set(host, true)
        else generation = undefined
      }
    }
    finish(generation ? 'shared' : 'unshared')
    return generation
  }

  /** Stores a response at the key where the look-up that missed will next find it. */
  async keep(
    { head, headKey }: CacheLookup,
    given: Omit<ResponseMetadata, 'id' | 'owner' | 'choice'>,
    body: BodyInit | null,
  ): Promise<Reopen> {
    const choice = await this.owner.choice(given.dependencies)
    const metadata: ResponseMetadata = { ...given, id: crypto.randomUUID(), owner: this.owner.id, choice }
    const isBesideHead =
      head &&
      head.metadata.choice !== choice &&
      JSON.stringify(head.metadata.dependencies) === JSON.stringify(metadata.dependencies)
    const key =
      (!isBesideHead && headKey) || (await this.#keyWithin(metadata.generation, isBesideHead ? choice : ''))
    const headers = {
      [METADATA_HEADER]: JSON.stringify(metadata).replace(
        /[^ -~]/g,
        (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
      ),
      'cache-control': keepFor(Math.max(1, usefulFor(metadata.freshness, new Headers(metadata.headers)))),
    }
    await this.#cache.put(key, new Response(body, { headers }))
    return async (offset) => {
      const part = await this.cut({ key, metadata, body: null }, `bytes=${offset}-`)
      return part?.status === 206 ? part.body : undefined
    }
  }

  remove({ key }: StoredResponse): Promise<unknown> {
    return this.#cache.delete(key)
  }

  /** A 206 or a 416 for a range of a stored body, if the cache can cut it. */
  async cut({ key, metadata }: StoredResponse, range: string): Promise<Response | undefined> {
    const part = await this.#match(new Request(key, { headers: { range } }) as Request)
    if (
      part?.status === 416 ||
      (part?.status === 206 && part.headers.get(METADATA_HEADER)?.includes(metadata.id))
    )
      return part
    discard(part?.body)
  }

  #match(key: string | Request): Promise<Response | undefined> {
    return this.#cache.match(key).catch(() => undefined)
  }

  async #read(key: string): Promise<StoredResponse | undefined> {
    const response = await this.#match(key)
    const metadata = response?.headers.get(METADATA_HEADER)
    return response && metadata ? { key, metadata: JSON.parse(metadata), body: response.body } : undefined
  }

  #current(): Promise<string | undefined> {
    this.#generation ??= this.#match(generationKey(this.#key)).then((response) => {
      discard(response?.body)
      return response?.headers.get(GENERATION) ?? undefined
    })
    return this.#generation
  }

  async #front(): Promise<StoredResponse | undefined> {
    const stored = await this.#read(this.#key)
    if (!stored || confirmed.get(stored.metadata.id)) return stored
    if (stored.metadata.generation !== (await this.#current())) return void discard(stored.body)
    confirmed.set(stored.metadata.id, true)
    return stored
  }

  async #keyWithin(generation: string, choice: string): Promise<string> {
    return `${this.#key}/${await digest(generation, this.owner.id, choice)}`
  }

  async #within(choice: string): Promise<StoredResponse | undefined> {
    const generation = await this.#current()
    return generation ? this.#read(await this.#keyWithin(generation, choice)) : undefined
  }
}
