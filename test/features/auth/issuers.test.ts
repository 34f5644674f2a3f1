import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { bearer, signer } from '../../support/callers.ts'
import { useGateway } from '../../support/gateway.ts'
import { diagnose, REPO } from '../../support/project.ts'
import { answer, useUpstream } from '../../support/upstream.ts'

const DOCS = readFileSync(join(REPO, 'docs/auth.md'), 'utf8').split('## Issuers')[1]
const RECIPES = [
  ...DOCS.matchAll(/\*\*(?:\w+ )?(Access|Auth0|Cognito|Entra|Keycloak|Supabase)\b.*?```ts\n(.*?)```/gs),
]
const table = (edit = (recipe: string) => recipe) =>
  `[${RECIPES.map(([, name, recipe]) => `get('/${name}', 'who', { auth: { jwt: ${edit(recipe)} } })`)}]`
const FILES = { 'src/handlers/who.ts': 'export default (c) => c.var.identity' }

const server = useUpstream()
const gateway = useGateway(() => [
  table((recipe) => recipe.replace(/jwks: '.*?'/, `jwks: '${server.url}'`)),
  FILES,
])

const [rsa, ec] = await Promise.all([signer('RS256', 'rsa'), signer('ES256', 'ec')])
const now = Math.floor(Date.now() / 1000)
const COMMON = { sub: 'user-1', iat: now, exp: now + 600 }

// The claims and key members follow each issuer's documentation. The values are made up.
const ISSUERS = {
  Access: {
    key: { alg: 'RS256', use: 'sig' },
    claims: {
      iss: 'https://TEAM.cloudflareaccess.com',
      aud: ['AUD_TAG'],
      nbf: now,
      type: 'app',
      email: 'a@example.com',
    },
    refused: { aud: ['OTHER_TAG'] },
    scopes: [],
  },
  Auth0: {
    key: { alg: 'RS256', use: 'sig', x5t: 'AAAA', x5c: ['AAAA'] },
    header: { typ: 'at+jwt' },
    claims: {
      iss: 'https://TENANT.auth0.com/',
      aud: ['https://api.example.com', 'https://TENANT.auth0.com/userinfo'],
      scope: 'openid profile',
      permissions: ['read:orders'],
    },
    refused: { permissions: [] },
    scopes: ['openid', 'profile'],
  },
  Cognito: {
    key: { alg: 'RS256', use: 'sig' },
    claims: {
      iss: 'https://cognito-idp.REGION.amazonaws.com/POOL_ID',
      client_id: 'CLIENT_ID',
      token_use: 'access',
      'cognito:groups': ['staff'],
      scope: 'orders/read',
    },
    refused: { token_use: 'id', aud: 'CLIENT_ID' },
    scopes: ['orders/read'],
  },
  Entra: {
    key: {
      use: 'sig',
      x5t: 'AAAA',
      x5c: ['AAAA'],
      issuer: 'https://login.microsoftonline.com/TENANT_ID/v2.0',
    },
    claims: {
      iss: 'https://login.microsoftonline.com/TENANT_ID/v2.0',
      aud: 'API_CLIENT_ID',
      nbf: now,
      tid: 'TENANT_ID',
      ver: '2.0',
      scp: 'Orders.Read Orders.Write',
    },
    refused: { iss: 'https://login.microsoftonline.com/OTHER_TENANT/v2.0' },
    scopes: ['Orders.Read', 'Orders.Write'],
  },
  Keycloak: {
    key: { alg: 'RS256', use: 'sig', 'x5t#S256': 'AAAA' },
    claims: {
      iss: 'https://id.example.com/realms/REALM',
      aud: ['orders-api', 'account'],
      typ: 'Bearer',
      realm_access: { roles: ['offline_access', 'staff'] },
      scope: 'profile email',
    },
    refused: { realm_access: { roles: ['offline_access'] } },
    scopes: ['profile', 'email'],
  },
  Supabase: {
    by: ec,
    key: { alg: 'ES256', use: 'sig', key_ops: ['verify'], ext: true },
    claims: {
      iss: 'https://PROJECT.supabase.co/auth/v1',
      aud: 'authenticated',
      role: 'authenticated',
      is_anonymous: false,
    },
    refused: { is_anonymous: true },
    scopes: [],
  },
}

test("the docs' recipes build without a finding", async () => {
  expect(RECIPES.map(([, name]) => name)).toEqual(Object.keys(ISSUERS))
  expect(await diagnose(table(), FILES)).toEqual([])
})

test.each(Object.entries(ISSUERS))('%s', async (kid, { by = rsa, header, claims, refused, scopes }) => {
  const keys = Object.entries(ISSUERS).map(([kid, { by = rsa, key }]) => ({ ...by.jwk, ...key, kid }))
  server.respond = answer(
    200,
    {},
    JSON.stringify({ keys: [{ ...rsa.jwk, use: 'enc', alg: 'RSA-OAEP' }, ...keys] }),
  )
  const send = async (change = {}) => {
    const token = await by.sign({ ...COMMON, ...claims, ...change }, { typ: 'JWT', kid, ...header })
    return gateway.request(
      `/${kid}`,
      kid === 'Access' ? { headers: { 'cf-access-jwt-assertion': token } } : bearer(token),
    )
  }
  expect((await send()).json).toEqual({
    scheme: 'jwt',
    subject: 'user-1',
    scopes,
    claims: { ...COMMON, ...claims },
  })
  expect((await send(refused)).status).toBe(401)
})
