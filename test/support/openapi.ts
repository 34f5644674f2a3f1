export const json = (document: object, version = '3.0.3') =>
  JSON.stringify({ openapi: version, info: { title: 'Test', version: '1' }, ...document })

export const object = (properties: object, required: string[] = []) => ({
  type: 'object',
  properties,
  required,
})
export const list = (items: object) => ({ type: 'array', items })

/** The places of a 400's problems, or the whole answer if it has none. */
export const problems = (answer) => answer.error?.details?.map((each) => `${each.in} ${each.path}`) ?? answer

/** A handler that answers with what was validated. A file is shown by its text. */
export const SHOW = `
  const plain = async (value) =>
    value instanceof Blob ? 'file ' + (await value.text())
    : Array.isArray(value) ? Promise.all(value.map(plain))
    : value && typeof value === 'object' ? Object.fromEntries(await plain(Object.entries(value)))
    : value
  export default async (c, { params, query, body }) => ({
    name: c.var.route.name, params, query, body: await plain(body),
    param: c.req.valid('param'), header: c.req.valid('header'), polluted: 'polluted' in {},
  })`

export async function multipart(parts: unknown[][]) {
  const data = new FormData()
  for (const [name, value] of parts) data.append(name, value)
  const encoded = new Response(data)
  const headers = { 'content-type': encoded.headers.get('content-type') }
  return { method: 'POST', headers, body: Buffer.from(await encoded.arrayBuffer()) }
}
