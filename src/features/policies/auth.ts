import * as v from 'valibot'
import type { AuthOptions, JwtOptions, Secrets } from '../../config/auth.ts'
import type { EnvValue } from '../../config/values.ts'
import type { AuthData } from '../../gateway/auth/auth.ts'
import type { JwtData } from '../../gateway/auth/jwt.ts'
import type { NamedSecret } from '../../gateway/auth/secrets.ts'
import type { Components } from '../../json-schema/components.ts'
import {
  choose,
  envValue,
  headerName,
  httpUrl,
  isEnv,
  isRecord,
  matching,
  oneOrMany,
  optionalShape,
  recordOf,
  setting,
  shape,
  suchThat,
  text,
} from '../../model/option-schemas.ts'
import type { RouteTable } from '../../model/table.ts'
import { duration, seconds } from '../../model/units.ts'
import type { Emitter } from '../emitter.ts'
import { breaking, type Difference, note, nothing, type PolicyFeature } from '../feature.ts'
import { canonical } from '../resolving.ts'

export const SCHEMES = ['bearer', 'apiKey', 'basic', 'jwt'] as const
const SHARED_KEY = ['HS256', 'HS384', 'HS512']
const PUBLIC_KEY = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
]

const isFilled = (value: object): boolean => Object.keys(value).length > 0
// The error does not repeat the value, which may be the secret itself.
const secret = choose((input) =>
  isRecord(input)
    ? envValue
    : suchThat(v.unknown(), () => false, "env('NAME'), so that the secret is not bundled"),
)
const secrets = suchThat(
  choose((input) => (isRecord(input) && !isEnv(input) ? recordOf(secret) : oneOrMany(secret))),
  isFilled,
  'at least one secret',
)

const jwt = suchThat(
  choose((input) =>
    optionalShape({
      secret,
      jwks: httpUrl,
      // A public key must never be usable as a shared secret.
      algorithms: v.pipe(
        v.array(v.picklist(isRecord(input) && input.jwks ? PUBLIC_KEY : SHARED_KEY)),
        v.nonEmpty('at least one algorithm'),
      ),
      issuer: oneOrMany(setting()),
      audience: oneOrMany(setting()),
      scopes: v.array(matching(/^[!#-[\]-~]+$/, 'one scope, without spaces or quotes')),
      leeway: duration,
    }),
  ),
  (value: JwtOptions) => !value.secret !== !value.jwks,
  'an object with exactly one of secret, jwks',
)

const namedSecrets = (given: Secrets): NamedSecret[] =>
  Array.isArray(given) || isEnv(given)
    ? [given].flat().map((each) => [each.name, each])
    : Object.entries(given)

export function apiKeyOf(given: NonNullable<AuthOptions['apiKey']>): {
  secrets: NamedSecret[]
  header?: string
  query?: string
} {
  const { keys, header, query } = ('keys' in given && !Array.isArray(given) ? given : { keys: given }) as {
    keys: Secrets
    header?: string
    query?: string
  }
  return { secrets: namedSecrets(keys), header: header ?? (query ? undefined : 'x-api-key'), query }
}

function emitJwt(
  { secret, jwks, algorithms, issuer, audience, scopes = [], leeway }: JwtOptions,
  emitter: Emitter,
): number {
  const data: JwtData = {
    key: jwks ? emitter.instance('keySet', jwks) : emitter.instance('sharedSecret', secret as EnvValue),
    algorithms: algorithms ?? (jwks ? ['RS256', 'ES256'] : ['HS256']),
    issuer: issuer ? [issuer].flat() : undefined,
    audience: audience ? [audience].flat() : undefined,
    scopes,
    leeway: seconds(leeway),
  }
  return emitter.instance('jwt', data)
}

const forwarded = ({ forward = {} }: AuthOptions): [string, string][] =>
  Object.entries(forward).map(([name, field]) => [name.toLowerCase(), field])

const reserved = new WeakMap<RouteTable, Record<string, null>>()

/** Every header that carries an identity somewhere in the table. An open route must not pass on a client's own. */
export function reservedHeaders(table: RouteTable): Record<string, null> | undefined {
  if (!reserved.has(table)) {
    const levels = [table, ...table.groups, ...table.routes]
    reserved.set(
      table,
      Object.fromEntries(
        levels.flatMap(({ options }) => forwarded(options.auth ?? {}).map(([name]) => [name, null])),
      ),
    )
  }
  const names = reserved.get(table) as Record<string, null>
  return isFilled(names) ? names : undefined
}

function security({ bearer, apiKey, basic, jwt }: AuthOptions, { securitySchemes }: Components): object[] {
  const ways: object[] = []
  const add = (name: string, scheme: object, scopes: string[] = []): void => {
    securitySchemes[name] = scheme
    ways.push({ [name]: scopes })
  }
  if (bearer) add('bearer', { type: 'http', scheme: 'bearer' })
  if (jwt) add('jwt', { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }, jwt.scopes)
  if (basic) add('basic', { type: 'http', scheme: 'basic' })
  for (const part of ['header', 'query'] as const) {
    const name = apiKey && apiKeyOf(apiKey)[part]
    if (name) add(`${part}.${name}`.replace(/[^\w.-]/g, '_'), { type: 'apiKey', in: part, name })
  }
  return ways
}

const credentials = (value: AuthOptions): string => canonical(SCHEMES.map((scheme) => value[scheme]))

export const auth: PolicyFeature<AuthOptions, AuthOptions> = {
  option: 'auth',
  schema: suchThat(
    optionalShape({
      bearer: secrets,
      apiKey: choose((input) =>
        isRecord(input) && ['keys', 'header', 'query'].some((key) => key in input)
          ? shape({ keys: secrets, header: v.optional(headerName), query: v.optional(text) })
          : secrets,
      ),
      basic: suchThat(
        oneOrMany(shape({ username: setting(), password: secret })),
        isFilled,
        'at least one user',
      ),
      jwt,
      forward: recordOf(text, headerName),
      realm: matching(/^[ !#-[\]-~]+$/, 'plain ASCII without quotes'),
    }),
    (value: AuthOptions) => SCHEMES.some((scheme) => value[scheme]),
    `an object with at least one of ${SCHEMES.join(', ')}`,
  ),
  describe: (value) =>
    SCHEMES.filter((scheme) => value[scheme])
      .map((scheme) =>
        scheme === 'jwt' && value.jwt?.scopes?.length ? `jwt (${value.jwt.scopes.join(' ')})` : scheme,
      )
      .join(' or '),
  check: nothing,
  resolve: (value) => value,
  judge(before, after) {
    if (!before) return [note('auth-added', 'now needs authentication')]
    if (!after) return [breaking('auth-lost', 'has lost its authentication')]
    const found: Difference[] = []
    if (credentials(before) !== credentials(after))
      found.push(breaking('auth-changed', 'accepts other credentials than before'))
    const kept = forwarded(after).map(canonical)
    if (forwarded(before).some((each) => !kept.includes(canonical(each))))
      found.push(breaking('policy', 'no longer forwards the same identity'))
    return found
  },
  openapi(value, _site, operation) {
    operation.security = security(value, operation.components)
    operation.mayFailWith(401, ...(value.jwt?.scopes ? [403] : []))
  },
  emit(value, _site, emitter) {
    const { bearer, apiKey, basic, jwt, realm = 'api' } = value
    const data: AuthData = {
      schemes: [
        bearer && emitter.instance('bearer', namedSecrets(bearer)),
        apiKey && emitter.instance('apiKey', apiKeyOf(apiKey)),
        basic && emitter.instance('basic', [basic].flat()),
        jwt && emitJwt(jwt, emitter),
      ].filter((instance) => instance !== undefined),
      challenges: [
        (bearer || jwt) && `Bearer realm="${realm}"`,
        apiKey && `ApiKey realm="${realm}"`,
        basic && `Basic realm="${realm}", charset="UTF-8"`,
      ].filter((challenge) => challenge !== undefined),
      forward: value.forward && Object.fromEntries(forwarded(value)),
    }
    return emitter.instance('auth', data)
  },
}
