interface ValidationShape {
  name: string
  /** The text of a POST route's options. */
  route: string
  /** JSON text. Scale 10 has ten times the bytes, and an invalid body is about as large as a valid one. */
  body(scale: 1 | 10, isValid: boolean): string
}

const routeWith = (body: object): string => `{ body: ${JSON.stringify(body)}, bodyLimit: '20mb' }`

const listOf = (length: number, item: (index: number) => string): string =>
  `[${Array.from({ length }, (_, index) => item(index))}]`

/** `op` comes last, so that a validator that reads in order has gone down the tree before it meets it. */
const combination = (op: string): object => ({
  type: 'object',
  properties: { args: { type: 'array', items: { $ref: '#' } }, op: { const: op } },
  required: ['op', 'args'],
})

const FILTER = {
  oneOf: [
    combination('and'),
    combination('or'),
    {
      type: 'object',
      properties: { op: { const: 'eq' }, field: { type: 'string' } },
      required: ['op', 'field'],
    },
  ],
}

const filter = (depth: number, leaf: string): string =>
  depth ? `{"op":"${depth % 2 ? 'and' : 'or'}","args":[${filter(depth - 1, leaf)}]}` : leaf

const ITEM = {
  type: 'object',
  properties: { id: { type: 'integer' }, name: { type: 'string' }, price: { type: 'number', minimum: 0 } },
  required: ['id', 'name', 'price'],
}

const item = (index: number, price = 1.5): string =>
  JSON.stringify({ id: 100_000 + index, name: 'A thing', price })

export const VALIDATION_SHAPES: ValidationShape[] = [
  {
    name: 'an ordinary order',
    route: routeWith({
      type: 'object',
      properties: { email: { type: 'string', format: 'email' }, items: { type: 'array', items: ITEM } },
      required: ['email', 'items'],
    }),
    body: (scale, isValid) =>
      `{"email":"ann@example.com","items":${listOf(20 * scale, (index) => item(index, isValid || index !== 7 ? 1.5 : -1))}}`,
  },
  {
    name: 'a recursive oneOf',
    route: routeWith(FILTER),
    body: (scale, isValid) => filter(3 * scale, `{"op":"eq","field":${isValid ? '"a"' : '123'}}`),
  },
  {
    name: 'a list of objects with required fields',
    route: routeWith({ type: 'array', items: ITEM }),
    body: (scale, isValid) => (isValid ? listOf(2300 * scale, item) : listOf(33_000 * scale, () => '{}')),
  },
  {
    name: 'uniqueItems on objects',
    route: routeWith({ type: 'array', items: { type: 'object' }, uniqueItems: true }),
    body: (scale, isValid) => listOf(800 * scale, (index) => item(isValid ? index : index || 1)),
  },
  {
    name: 'maxLength beside a polynomial pattern',
    route: routeWith({
      type: 'array',
      items: { type: 'string', maxLength: 100, pattern: '^\\S+@\\S+\\.\\S+$' },
    }),
    body: (scale, isValid) =>
      isValid ? listOf(330 * scale, () => '"ann@example.com"') : `["${'@.'.repeat(3000 * scale)} "]`,
  },
  {
    name: 'a long key over faulty items',
    route: routeWith({ type: 'object', additionalProperties: { type: 'array', items: { type: 'string' } } }),
    body: (scale, isValid) =>
      `{"${'k'.repeat(10_000 * scale)}":${listOf(1000 * scale, () => (isValid ? '"a"' : '123'))}}`,
  },
]
