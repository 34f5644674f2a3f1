import { discard } from '../../http/discard.ts'
import { Memory } from '../../runtime/memory.ts'
import { flightFor, isUnderWay, takeOff, waitFor } from './flights.ts'
import { type Freshness, usefulFor } from './freshness.ts'
import { type Dependencies, digest, type Owner, urlKey } from './keys.ts'

/*
 * The Cache API cannot list keys and ignores `Vary`, yet a write must clear a URL for every caller and variation.
 * So each URL has a generation: a random token, read before the target is asked and noted in what is then kept.
 * Clearing deletes the token, which disowns every response, even one that is still on its way in.
 *
 * An owner's first response is its head, and says which parts of a request choose among that owner's others.
 * One anonymous head lies at the URL's own key, which clearing deletes too. Most hits thus take one look-up.
 */

/** All of a response but its body. It is kept inside a plain 200, so that the Cache API's own rules do not touch it. */
export interface Note {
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

export interface Kept {
  key: string
  note: Note
  body: ReadableStream | null
}

export interface CacheLookup {
  found?: Kept
  head?: Kept
  /** Where the owner's head lies or belongs. Undefined for its place within the generation. */
  headKey?: string
  /** The request's choice, by the head's dependencies. */
  choice?: string
}

const NOTE = 'x-turnout-note'
const GENERATION = 'x-turnout-generation'
const YEAR = 31_536_000

/** Responses seen at a URL's own key while their generation stood. Any later clearing removes them from there. */
const confirmed = new Memory<true>(250_000)

const openCache = (): Promise<Cache> => caches.open('turnout')
const generationKey = (key: string): string => `${key}/generation`
const keepFor = (seconds: number): string => `s-maxage=${Math.ceil(Math.min(seconds, YEAR))}`

/** Forgets what is kept for a URL in this location, for every route, caller and variation. */
export async function clear(url: URL): Promise<void> {
  const [cache, key] = await Promise.all([openCache(), urlKey(url)])
  // In this order, or a response could be confirmed after its key was deleted.
  await cache.delete(generationKey(key))
  await cache.delete(key)
}

/** One owner's view of what is kept for one URL. A cache that fails is taken as empty. */
export class Shelf {
  readonly owner: Owner
  #cache: Cache
  #key: string
  #generation?: Promise<string | undefined>

  constructor(cache: Cache, key: string, owner: Owner) {
    this.#cache = cache
    this.#key = key
    this.owner = owner
  }

  static async open(url: URL, owner: Promise<Owner>): Promise<Shelf> {
    return new Shelf(...(await Promise.all([openCache(), urlKey(url), owner])))
  }

  async search(): Promise<CacheLookup> {
    const { owner } = this
    this.#generation = undefined
    let head = owner.isAnonymous ? await this.#front() : undefined
    let headKey: string | undefined = this.#key
    if (head ? head.note.owner !== owner.id : !owner.isAnonymous) {
      discard(head?.body)
      headKey = undefined
      head = await this.#within('')
    }
    if (!head) return { headKey }
    const choice = await owner.choice(head.note.dependencies)
    if (choice === head.note.choice) return { found: head, head, headKey, choice }
    discard(head.body)
    return { found: await this.#within(choice), head, headKey, choice }
  }

  /** The URL's generation, begun now if it has none. To be called before the target is asked. */
  async begin(): Promise<string> {
    const known = await this.#current()
    if (known) return known
    const key = generationKey(this.#key)
    if (isUnderWay(flightFor(key))) await waitFor(flightFor(key))
    const land = takeOff(key)
    this.#generation = undefined
    let generation = await this.#current()
    if (!generation) {
      generation = crypto.randomUUID()
      const headers = { [GENERATION]: generation, 'cache-control': keepFor(YEAR) }
      await this.#cache.put(key, new Response(null, { headers })).catch(console.error)
    }
    land('shared')
    return generation
  }

  /** Keeps a response where the search that missed it will find it. */
  async keep(
    { head, headKey }: CacheLookup,
    given: Omit<Note, 'id' | 'owner' | 'choice'>,
    body: Blob | null,
  ): Promise<void> {
    const choice = await this.owner.choice(given.dependencies)
    const note: Note = { ...given, id: crypto.randomUUID(), owner: this.owner.id, choice }
    const isBesideHead =
      head &&
      head.note.choice !== choice &&
      JSON.stringify(head.note.dependencies) === JSON.stringify(note.dependencies)
    const key =
      (!isBesideHead && headKey) || (await this.#keyWithin(note.generation, isBesideHead ? choice : ''))
    const headers = {
      [NOTE]: JSON.stringify(note).replace(
        /[^ -~]/g,
        (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
      ),
      'cache-control': keepFor(Math.max(1, usefulFor(note.freshness, new Headers(note.headers)))),
    }
    await this.#cache.put(key, new Response(body, { headers }))
  }

  remove({ key }: Kept): Promise<unknown> {
    return this.#cache.delete(key)
  }

  /** A 206 or a 416 for a range of a kept body, if the cache can cut it. */
  async cut({ key, note }: Kept, range: string): Promise<Response | undefined> {
    const part = await this.#match(new Request(key, { headers: { range } }) as Request)
    if (part?.status === 416 || (part?.status === 206 && part.headers.get(NOTE)?.includes(note.id)))
      return part
    discard(part?.body)
  }

  #match(key: string | Request): Promise<Response | undefined> {
    return this.#cache.match(key).catch(() => undefined)
  }

  async #read(key: string): Promise<Kept | undefined> {
    const response = await this.#match(key)
    const note = response?.headers.get(NOTE)
    return response && note ? { key, note: JSON.parse(note), body: response.body } : undefined
  }

  #current(): Promise<string | undefined> {
    this.#generation ??= this.#match(generationKey(this.#key)).then((response) => {
      discard(response?.body)
      return response?.headers.get(GENERATION) ?? undefined
    })
    return this.#generation
  }

  async #front(): Promise<Kept | undefined> {
    const kept = await this.#read(this.#key)
    if (!kept || confirmed.get(kept.note.id)) return kept
    if (kept.note.generation !== (await this.#current())) return void discard(kept.body)
    confirmed.set(kept.note.id, true)
    return kept
  }

  async #keyWithin(generation: string, choice: string): Promise<string> {
    return `${this.#key}/${await digest(generation, this.owner.id, choice)}`
  }

  async #within(choice: string): Promise<Kept | undefined> {
    const generation = await this.#current()
    return generation ? this.#read(await this.#keyWithin(generation, choice)) : undefined
  }
}
