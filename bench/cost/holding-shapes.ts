import { MEGABYTE } from './meter.ts'

/** Requests that are all under way at once. */
export interface Load {
  method: string
  path: string
  /** At the usual scale. */
  count: number
  body?: Buffer
  type?: string
  /** The client never sends the body's last byte. */
  stalls?: boolean
}

export interface HoldingShape {
  name: string
  loads: Load[]
  /** The most megabytes that it may hold at the usual scale, where that is less than for any mix. */
  most?: number
}

/** The upstream reads each body and never answers, except at `/download`. No client reads its response. */
export const holdingRoutes = (upstream: string): string => `
  put('/plain', proxy('${upstream}')),
  put('/validated', proxy('${upstream}'), { body: {}, bodyLimit: '10mb' }),
  put('/watched', proxy('${upstream}'), { body: {}, bodyLimit: '10mb', use: [(c, next) => next()] }),
  put('/download', proxy('${upstream}'), { body: {}, bodyLimit: '10mb' }),
  put('/retried', proxy('${upstream}'), { retries: { count: 1, buffer: '10mb' } }),
  put('/mirrored', proxy('${upstream}'), { mirror: { upstream: '${upstream}' } }),
  get('/download/{id}', proxy('${upstream}'), { cache: true }),`

const text = (bytes: number): Buffer => Buffer.from(`"${'a'.repeat(bytes - 2)}"`)
const list = (length: number, item: (index: number) => string): string[] =>
  Array.from({ length }, (_, index) => item(index))
const json = (items: string[]): Buffer => Buffer.from(`[${items}]`)
const put = (path: string, count: number, body: Buffer, more?: Partial<Load>): Load => ({
  method: 'PUT',
  path,
  count,
  body,
  ...more,
})

const LARGE = text(9 * MEGABYTE)
// The densest bodies, for the route whose middleware makes the gateway keep their parsed values.
const EMPTY_OBJECTS = json(list(330_000, () => '{}'))
// Each new key makes V8 describe a new kind of object.
const NEW_KEYS = json(
  list(
    1500,
    (index) =>
      `${list(60, (depth) => `{"${(index * 60 + depth).toString(36)}_":`).join('')}0${'}'.repeat(60)}`,
  ),
)
const FIELDS = Buffer.from(list(100_000, (index) => `${index.toString(36)}_=`).join('&'))

const plain = put('/plain', 150, text(200_000))
const validated = put('/validated', 8, LARGE)
const retried = put('/retried', 3, LARGE)
const mirrored = put('/mirrored', 10, text(900_000))
const missed = { method: 'GET', path: '/download/', count: 2 }

export const HOLDING_SHAPES: HoldingShape[] = [
  { name: '150 uploads of 200 kB, plain proxy', loads: [plain], most: 20 },
  { name: '8 validated uploads of 9 MB', loads: [validated] },
  { name: '3 of them, stalled before the end', loads: [{ ...validated, count: 3, stalls: true }] },
  { name: '2 of them, with unread responses', loads: [put('/download', 2, LARGE)] },
  { name: '8 validated lists of `{}`, 1 MB', loads: [put('/watched', 8, EMPTY_OBJECTS)] },
  { name: '8 validated trees of new keys, 800 kB', loads: [put('/watched', 8, NEW_KEYS)] },
  {
    name: '8 validated forms of 100,000 fields',
    loads: [put('/watched', 8, FIELDS, { type: 'application/x-www-form-urlencoded' })],
  },
  { name: '3 uploads of 9 MB with retries', loads: [retried] },
  { name: '10 mirrored uploads of 900 kB', loads: [mirrored] },
  { name: '2 unread cache misses of 24 MB', loads: [missed] },
  {
    name: 'a mix of these',
    loads: [retried, mirrored, missed, { ...validated, count: 3 }, { ...plain, count: 50 }],
  },
]
