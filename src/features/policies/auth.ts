import * as v from 'valibot'
import type { Emitter } from '../../compiler/pack/contents.ts'
import type { AuthOptions, JwtOptions, Secrets } from '../../config/policies.ts'
import type { AuthData } from '../../gateway/auth/auth.ts'
import type { JwtData } from '../../gateway/auth/jwt.ts'
import type { NamedSecret } from '../../gateway/auth/secrets.ts'
import {
  choose,
  envValue,
  headerName,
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
import type { StageRule } from '../feature.ts'
import { httpUrl } from '../targets/proxy/upstreams.ts'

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
    key: jwks
      ? emitter.step('gateway/auth/jwks#keySet', jwks)
      : emitter.step('gateway/auth/jwt#sharedSecret', secret),
    algorithms: algorithms ?? (jwks ? ['RS256', 'ES256'] : ['HS256']),
    issuer: issuer ? [issuer].flat() : undefined,
    audience: audience ? [audience].flat() : undefined,
    scopes,
    leeway: seconds(leeway),
  }
  return emitter.step('gateway/auth/jwt#jwt', data)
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

export const auth: StageRule<AuthOptions> = {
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
  emit(value, emitter) {
    const { bearer, apiKey, basic, jwt, realm = 'api' } = value
    const data: AuthData = {
      schemes: [
        bearer && emitter.step('gateway/auth/secrets#bearer', namedSecrets(bearer)),
        apiKey && emitter.step('gateway/auth/secrets#apiKey', apiKeyOf(apiKey)),
        basic && emitter.step('gateway/auth/secrets#basic', [basic].flat()),
        jwt && emitJwt(jwt, emitter),
      ].filter((step) => step !== undefined),
      challenges: [
        (bearer || jwt) && `Bearer realm="${realm}"`,
        apiKey && `ApiKey realm="${realm}"`,
        basic && `Basic realm="${realm}", charset="UTF-8"`,
      ].filter((challenge) => challenge !== undefined),
      forward: value.forward && Object.fromEntries(forwarded(value)),
    }
    return emitter.step('gateway/auth/auth#auth', data)
  },
}
