import { describe, expect, test } from 'vitest'
import { error, useGateway } from '../../support/gateway.ts'
import { FILES } from '../../support/handler-files.ts'

describe('middleware', () => {
  const gateway = useGateway(
    `{ use: 'mw#table', routes: [
      group('/g/', { use: ['mw#outer'] }, [
        get('/facts', 'app#facts', { use: ['mw#own'] }), get('/off', 'app#facts', { use: false }), get('/crash', 'app#crash'),
      ]),
      group('/staff', { use: ['mw#guard'] }, [get('/{id}', 'echo')]),
      get('/forgets', 'echo', { use: ['mw#forgets'] }), get('/twice', 'echo', { use: ['mw#twice'] }),
    ] }`,
    FILES,
  )

  test('lists concatenate, and false switches them off', async () => {
    expect(await gateway.request('/g/facts')).toMatchObject({
      json: { trail: ['table', 'outer', 'own'] },
      headers: { 'x-trail': 'own, outer, table' },
    })
    expect((await gateway.request('/g/off')).headers['x-trail']).toBeUndefined()
  })

  test('it wraps errors, and the table-wide list wraps 400, 404 and 405', async () => {
    expect(await gateway.request('/g/crash')).toMatchObject({
      status: 500,
      headers: { 'x-trail': 'outer, table' },
    })
    expect(await gateway.request('/g/none')).toMatchObject({ status: 404, headers: { 'x-trail': 'table' } })
    expect(await gateway.request('/%')).toMatchObject({ status: 400, headers: { 'x-trail': 'table' } })
    expect(await gateway.request('/g/off', { method: 'PUT' })).toMatchObject({
      status: 405,
      headers: { 'x-trail': 'table' },
    })
  })

  test.each(['/%73taff/1', '/staff/a%2Fb', '/g/../staff/1', '/g/%2e%2e/staff/1', '/staff\\1', '/staff/1/'])(
    '%s meets the guard',
    async (path) => {
      expect(await gateway.request(path)).toMatchObject({
        json: error(401, 'Unauthorized'),
        headers: { 'www-authenticate': expect.stringContaining('Basic') },
      })
      expect(await gateway.status(path, { headers: { authorization: `Basic ${btoa('a:b')}` } })).toBe(200)
    },
  )

  test.each(['/forgets', '/twice'])('faulty middleware at %s fails closed', async (path) => {
    expect(await gateway.json(path)).toEqual(error(500, 'Internal Server Error'))
  })
})
