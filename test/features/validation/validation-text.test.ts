import { describe, expect, test } from 'vitest'
import { useGateway } from '../../support/gateway.ts'
import { json, list, multipart, object, problems, SHOW } from '../../support/openapi.ts'

const [integer, string, boolean] = ['integer', 'string', 'boolean'].map((type) => ({ type }))
const int64 = { type: 'integer', format: 'int64' }
const file = { type: 'string', format: 'binary' }
const rgb = object({ R: integer, G: integer }, ['R'])
const BIG = '1234567890123456789'

// The place, style and explode of a parameter `c`, and how it writes 5, [1, 2] and { R: 1, G: 2 }.
const STYLES = [
  ['path', 'simple', false, '5', '1,2', 'R,1,G,2'],
  ['path', 'simple', true, '5', '1,2', 'R=1,G=2'],
  ['path', 'label', false, '.5', '.1,2', '.R,1,G,2'],
  ['path', 'label', true, '.5', '.1.2', '.R=1.G=2'],
  ['path', 'matrix', false, ';c=5', ';c=1,2', ';c=R,1,G,2'],
  ['path', 'matrix', true, ';c=5', ';c=1;c=2', ';R=1;G=2'],
  ['query', 'form', false, 'c=5', 'c=1,2', 'c=R,1,G,2'],
  ['query', 'form', false, 'c=5', 'c=1%2C2', 'c=R%2C1%2CG%2C2'],
  ['query', 'form', true, 'c=5', 'c=1&c=2', 'R=1&G=2'],
  ['query', 'spaceDelimited', false, 'c=5', 'c=1%202', 'c=R%201%20G%202'],
  ['query', 'pipeDelimited', false, 'c=5', 'c=1%7C2', 'c=R|1|G|2'],
  ['query', 'deepObject', true, 'c=5', 'c[]=1&c[]=2', 'c%5BR%5D=1&c%5BG%5D=2'],
  ['header', 'simple', false, '5', '1, 2', 'R,1,G,2'],
  ['header', 'simple', true, '5', '1,2', 'R=1, G=2'],
] as const
const KINDS = [
  [integer, 5],
  [list(integer), [1, 2]],
  [rgb, { R: 1, G: 2 }],
]

const query = (parameters: object) => ({
  get: { parameters: Object.entries(parameters).map(([name, rest]) => ({ name, in: 'query', ...rest })) },
})
const body = (type: string, schema: object, encoding = {}) => ({
  post: { requestBody: { required: true, content: { [type]: { schema, encoding } } } },
})
const FORM = 'application/x-www-form-urlencoded'
/** An empty value unsets a field, as in Stripe's API. */
const unsettable = (schema: object) => ({ anyOf: [schema, { type: 'string', enum: [''] }] })

const paths = {
  ...Object.fromEntries(
    STYLES.flatMap(([part, style, explode], row) =>
      KINDS.map(([schema], kind) => [
        `/style/${row}/${kind}${part === 'path' ? '/{c}' : ''}`,
        { get: { parameters: [{ name: 'c', in: part, required: true, style, explode, schema }] } },
      ]),
    ),
  ),
  '/ids/{id}': { get: { parameters: [{ name: 'id', in: 'path', schema: integer }] } },
  '/search': query({
    id: { schema: int64 },
    live: { schema: boolean },
    price: { schema: { type: 'number', multipleOf: 0.01 } },
    limit: { schema: { type: 'integer', maximum: '10' } },
    after: { schema: { type: 'integer', nullable: true } },
    blank: { schema: integer, allowEmptyValue: true },
    sizes: { schema: list(integer), explode: false },
    cities: { schema: { ...list({ enum: ['Paris, TX', 'Rome'] }), maxItems: 2 }, explode: false },
    filter: { content: { 'application/json': { schema: rgb } } },
    'page[size]': { schema: integer },
    'tag[]': { schema: list(integer) },
    created: { style: 'deepObject', schema: { anyOf: [object({ gte: integer }), integer] } },
    expand: { style: 'deepObject', schema: list(string) },
  }),
  '/subscriptions': body(
    FORM,
    {
      ...object({
        items: list(
          object({ price: string, quantity: integer, tax_rates: unsettable(list(string)) }, ['price']),
        ),
        metadata: unsettable({ type: 'object', additionalProperties: string }),
        trial_end: { anyOf: [{ type: 'string', enum: ['now'] }, integer] },
        fee: unsettable({ type: 'number' }),
        sizes: list({ enum: ['s', 'm'] }),
        codes: list(integer),
        address: object({ city: string, floor: integer }),
      }),
      additionalProperties: false,
    },
    { items: { style: 'deepObject' }, metadata: { style: 'deepObject' }, codes: { style: 'pipeDelimited' } },
  ),
  '/transcriptions': body(
    'multipart/form-data',
    object(
      {
        file,
        image: { oneOf: [file, list(file)] },
        temperature: { type: 'number', maximum: 1 },
        granularities: list({ enum: ['word', 'segment'] }),
        chunking: { anyOf: [{ enum: ['auto'] }, object({ silence: integer }, ['silence'])] },
        speakers: list(object({ age: integer }, ['age'])),
      },
      ['file'],
    ),
  ),
}

const gateway = useGateway(
  `[
    openapi('./api.json', 'show#default', { validate: true }),
    post('/own', 'show', { body: ${JSON.stringify(object({ tags: object({ n: integer }), photo: file }))} }),
  ]`,
  { 'api.json': json({ paths }), 'src/handlers/show.ts': SHOW },
)
const form = (text: string, path = '/subscriptions') =>
  gateway.json(path, { method: 'POST', body: text, headers: { 'content-type': FORM } })

describe.each(STYLES.map((row, index) => [...row, index]))(
  '%s, %s, explode %s: %s %s %s',
  (part, _, __, ...rest) => {
    const send = (kind: number, text: string) =>
      gateway.json(`/style/${rest[3]}/${kind}${{ path: `/${text}`, query: `?${text}`, header: '' }[part]}`, {
        headers: part === 'header' ? { c: text } : {},
      })

    test('is read, and checked', async () => {
      for (const [kind, [, value]] of KINDS.entries()) {
        const text = rest[kind]
        expect((await send(kind, text))[part === 'path' ? 'param' : part]?.c, text).toEqual(value)
        expect(problems(await send(kind, `${text}x`)), text).toEqual([`${part} c${['', '.1', '.G'][kind]}`])
      }
    })
  },
)

test.each([
  [`id=${BIG}`, { id: BIG }],
  ['id=-9223372036854775808', { id: '-9223372036854775808' }],
  ['id=7&live=True', { id: 7, live: true }],
  ['live=FALSE&limit=10', { live: false, limit: 10 }],
  ['price=4.35', { price: 4.35 }],
  ['price=1e21', { price: 1e21 }],
  ['after=&blank=&sizes=', { after: null, blank: '', sizes: [] }],
  ['cities=Paris%2C%20TX,Rome', { cities: ['Paris, TX', 'Rome'] }],
  ['cities=Paris%2C%20TX', { cities: ['Paris, TX'] }],
  [`filter=${encodeURIComponent('{"R":1}')}`, { filter: { R: 1 } }],
  ['page[size]=2&tag[]=1&other[a]=b', { 'page[size]': 2, 'tag[]': [1], 'other[a]': 'b' }],
  ['created=5&expand[0]=a&expand[1]=b', { created: 5, expand: ['a', 'b'] }],
  ['created[gte]=5', { created: { gte: 5 } }],
])('takes ?%s', async (text, value) => expect((await gateway.json(`/search?${text}`)).query).toEqual(value))

test.each([
  ['id=9223372036854775808', 'id'],
  ['live=yes', 'live'],
  ['price=4.351', 'price'],
  ['price=1e-9', 'price'],
  ['limit=11', 'limit'],
  ['blank=x', 'blank'],
  ['cities=Rome,Rome,Rome', 'cities'],
  [`filter=${encodeURIComponent('{"R":"1"}')}`, 'filter.R'],
  ['page[size]=x', 'page[size]'],
])('refuses ?%s', async (text, path) =>
  expect(problems(await gateway.json(`/search?${text}`))).toContain(`query ${path}`),
)

test('a label that is not exploded may have dots, as in the older specifications', async () => {
  expect((await gateway.json('/style/2/1/.1.2')).param).toEqual({ c: [1, 2] })
  expect((await gateway.json('/style/2/2/.R.1.G.2')).param).toEqual({ c: { R: 1, G: 2 } })
})

test('an integer of any size passes in a path, and is not rounded', async () =>
  expect((await gateway.json(`/ids/${BIG}`)).param).toEqual({ id: BIG }))

describe('a form', () => {
  test.each([
    [
      'items[0][price]=p1&items[0][quantity]=2&items[1][price]=7&items[1][tax_rates][0]=t',
      {
        items: [
          { price: 'p1', quantity: 2 },
          { price: '7', tax_rates: ['t'] },
        ],
      },
    ],
    [
      'items[][price]=a&items[][quantity]=1&items[][price]=b',
      { items: [{ price: 'a', quantity: 1 }, { price: 'b' }] },
    ],
    ['items[10][price]=b&items[2][price]=a', { items: [{ price: 'a' }, { price: 'b' }] }],
    [
      'metadata[order]=6735&metadata[0]=a&metadata[20240101]=b',
      { metadata: { order: '6735', 0: 'a', 20240101: 'b' } },
    ],
    ['metadata[constructor]=a&metadata[toString]=b', { metadata: { constructor: 'a', toString: 'b' } }],
    ['metadata=&fee=&trial_end=now', { metadata: '', fee: '', trial_end: 'now' }],
    ['fee=2.5&trial_end=1700000000', { fee: 2.5, trial_end: 1700000000 }],
    ['sizes[]=s', { sizes: ['s'] }],
    ['sizes=s&sizes=m&codes=1|2', { sizes: ['s', 'm'], codes: [1, 2] }],
    ['address={"floor":3}', { address: { floor: 3 } }],
    ['floor=3', { address: { floor: 3 }, floor: '3' }],
    ['', {}],
  ])('%s', async (text, value) => expect((await form(text)).body).toEqual(value))

  test.each([
    ['items[0][quantity]=x', ['items.0.price', 'items.0.quantity']],
    ['sizes[]=s&sizes[]=xl', ['sizes.1']],
    ['sizes[a]=s', ['sizes']],
    ['other[a]=1', ['other[a]']],
    ['address[floor]=1&address[floor]=2', ['address.floor']],
  ])('is checked: %s', async (text, paths) =>
    expect(problems(await form(text))).toEqual(paths.map((path) => `body ${path}`)),
  )

  test.each([
    ['metadata[__proto__][polluted]=1', 'names __proto__'],
    [`metadata${'[a]'.repeat(17)}=1`, 'nested more than 16 levels deep'],
    [`metadata${'['.repeat(500_000)}=1`, 'nested more than 16 levels deep'],
    ['sizes[4294967294]=s', 'sizes has an index over 9999'],
    ['address[floor]x=1', 'brackets that do not pair up'],
    ['address[city]=a&address=floor', '"address" has both a value and members'],
    ['items[0]=a&items[0][price]=b', '"items[0]" has both a value and members'],
    [`items=${'['.repeat(99)}`, 'nested more than 64 levels deep'],
  ])('is refused past a limit: %#', async (text, message) =>
    expect((await form(text)).error).toEqual({ code: 400, message: expect.stringContaining(message) }),
  )

  test('reaches no prototype', async () => {
    expect((await form('tags[constructor][prototype][polluted]=1&tags[n]=1', '/own')).body.tags.n).toBe(1)
    expect(await form('__proto__=a&__proto__=b', '/own')).toMatchObject({ polluted: false })
  })
})

describe('a multipart body', () => {
  const audio = new File(['ID3'], 'a.mp3', { type: 'audio/mpeg' })
  const blob = (value: unknown) => new Blob([JSON.stringify(value)], { type: 'application/json' })
  const send = async (parts: unknown[][], path = '/transcriptions') =>
    gateway.json(path, await multipart(parts))

  test.each([
    [
      [
        ['temperature', '0.2'],
        ['granularities[]', 'word'],
        ['granularities[]', 'segment'],
      ],
      { temperature: 0.2, granularities: ['word', 'segment'] },
    ],
    [[['chunking', 'auto']], { chunking: 'auto' }],
    [[['chunking[silence]', '200']], { chunking: { silence: 200 } }],
    [[['chunking', '{"silence":200}']], { chunking: { silence: 200 } }],
    [[['chunking', blob({ silence: 200 })]], { chunking: { silence: 200 } }],
    [[['speakers', '[{"age":1}]']], { speakers: [{ age: 1 }] }],
    [[['speakers', blob([{ age: 1 }])]], { speakers: [{ age: 1 }] }],
    [[['speakers', blob({ age: 1 })]], { speakers: [{ age: 1 }] }],
    [
      [
        ['speakers', '{"age":1}'],
        ['speakers', blob({ age: 2 })],
      ],
      { speakers: [{ age: 1 }, { age: 2 }] },
    ],
    [[['image', audio]], { image: 'file ID3' }],
    [[['image', blob([1])]], { image: 'file [1]' }],
    [
      [
        ['image[]', audio],
        ['image[]', audio],
      ],
      { image: ['file ID3', 'file ID3'] },
    ],
  ])('takes parts %#', async (parts, value) =>
    expect((await send([['file', audio], ...parts])).body).toEqual({ file: 'file ID3', ...value }),
  )

  test.each([
    [['chunking', '{"silence":"200"}'], 'chunking.silence'],
    [['chunking', blob({})], 'chunking.silence'],
    [['speakers', blob([{ age: 'x' }])], 'speakers.0.age'],
    [['temperature', audio], 'temperature'],
  ])('checks part %#', async (part, path) =>
    expect(problems(await send([['file', audio], part]))).toContain(`body ${path}`),
  )

  test("a route's own schema takes a file", async () =>
    expect((await send([['photo', audio]], '/own')).body).toEqual({ photo: 'file ID3' }))
})
