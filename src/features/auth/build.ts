import * as v from 'valibot'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, type Difference, type PolicyFeature } from '../../feature-kit/feature.ts'
import { forwarded } from '../../feature-kit/reserved-headers.ts'
import { canonical } from '../../feature-kit/resolving.ts'
import { writtenAt } from '../../feature-kit/written-at.ts'
import type { Components } from '../../json-schema/components.ts'
import {
  headerName,
  matching,
  oneOrMany,
  optionalShape,
  recordOf,
  setting,
  shape,
  suchThat,
  text,
} from '../../model/option-schemas.ts'
import { admitsNoMore } from './admits.ts'
import { checkJwt, emitJwt, jwtSchema, type ResolvedJwt, resolveJwt, tokenPlaces } from './build-jwt.ts'
import {
  type ApiKeys,
  apiKeySchema,
  apiKeysOf,
  isFilled,
  namedSecrets,
  secret,
  secrets,
} from './build-secrets.ts'
import type { CredentialLocation } from './credentials.ts'
import type { AuthOptions, BasicUser } from './options.ts'
import type { NamedSecret } from './secrets.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/auth/worker')

const SCHEMES = ['bearer', 'apiKey', 'basic', 'jwt'] as const

interface ResolvedAuth {
  bearer?: NamedSecret[]
  apiKey?: ApiKeys
  basic?: BasicUser[]
  jwt?: ResolvedJwt
  forward: [header: string, field: string][]
  hideCredentials: boolean
  realm: string
}

const keyPlaces = (apiKey: AuthOptions['apiKey']): CredentialLocation[] =>
  Object.entries(apiKey ? apiKeysOf(apiKey).places : {}).filter(([, name]) => name) as CredentialLocation[]

const credentialPlaces = ({ bearer, apiKey, basic, jwt }: AuthOptions): CredentialLocation[] => [
  ...(bearer || basic ? [['header', 'authorization'] as CredentialLocation] : []),
  ...keyPlaces(apiKey),
  ...(jwt ? tokenPlaces(jwt) : []),
]

function security({ bearer, apiKey, basic, jwt }: AuthOptions, { securitySchemes }: Components): object[] {
  const requirements: object[] = []
  const add = (name: string, scheme: object, scopes: string[] = []): void => {
    securitySchemes[name] = scheme
    requirements.push({ [name]: scopes })
  }
  const addPlace = ([part, name]: CredentialLocation, scopes?: string[]): void =>
    add(`${part}.${name}`.replace(/[^\w.-]/g, '_'), { type: 'apiKey', in: part, name }, scopes)
  if (bearer) add('bearer', { type: 'http', scheme: 'bearer' })
  for (const place of jwt ? tokenPlaces(jwt) : []) {
    if (`${place}` !== 'header,authorization') addPlace(place, jwt?.scopes)
    else add('jwt', { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }, jwt?.scopes)
  }
  if (basic) add('basic', { type: 'http', scheme: 'basic' })
  for (const place of keyPlaces(apiKey)) addPlace(place)
  return requirements
}

function describeScheme(value: AuthOptions, scheme: (typeof SCHEMES)[number]): string {
  const { apiKey, jwt } = value
  let details: string[] = []
  if (scheme === 'apiKey' && apiKey)
    details = [apiKeysOf(apiKey).store ?? []].flat().map((name) => `store ${name}`)
  else if (scheme === 'jwt' && jwt) {
    details = [
      jwt.scopes?.join(' '),
      jwt.from &&
        `from ${tokenPlaces(jwt)
          .map((place) => place.join(' '))
          .join(', ')}`,
      jwt.claims && isFilled(jwt.claims) && `claims ${Object.keys(jwt.claims).join(', ')}`,
    ].filter(Boolean) as string[]
  }
  return details.length ? `${scheme} (${details.join('; ')})` : scheme
}

function resolve(value: AuthOptions): ResolvedAuth {
  const { bearer, apiKey, basic, jwt, hideCredentials = false, realm = 'api' } = value
  return {
    bearer: bearer && namedSecrets(bearer),
    apiKey: apiKey && apiKeysOf(apiKey),
    basic: basic && [basic].flat(),
    jwt: jwt && resolveJwt(jwt),
    forward: forwarded(value).sort(),
    hideCredentials,
    realm,
  }
}

const credentials = (value: ResolvedAuth): string => canonical(SCHEMES.map((scheme) => value[scheme]))

export const auth: PolicyFeature<AuthOptions, ResolvedAuth> = {
  option: 'auth',
  phase: 'route',
  guard: { covers: admitsNoMore, needsOptOut: true },
  schema: suchThat(
    optionalShape({
      bearer: secrets,
      apiKey: apiKeySchema,
      basic: suchThat(
        oneOrMany(
          shape({
            username: setting(matching(/^[^:]+$/, 'a name without a colon, which HTTP Basic cannot send')),
            password: secret,
          }),
        ),
        isFilled,
        'at least one user',
      ),
      jwt: jwtSchema,
      forward: recordOf(text, headerName),
      hideCredentials: v.boolean(),
      realm: matching(/^[ !#-[\]-~]+$/, 'plain ASCII without quotes'),
    }),
    (value: AuthOptions) => SCHEMES.some((scheme) => value[scheme]),
    `an object with at least one of ${SCHEMES.join(', ')}`,
  ),
  describe: (value) =>
    SCHEMES.filter((scheme) => value[scheme])
      .map((scheme) => describeScheme(value, scheme))
      .join(' or ') + (value.hideCredentials ? ', then hidden' : ''),
  check({ jwt, apiKey }, site) {
    const subject = writtenAt(site, 'auth')
    if (jwt) checkJwt(jwt, subject, site.build)
    const store = apiKey && apiKeysOf(apiKey).store
    if (store) site.build.bindings.require('kv', store, subject)
  },
  resolve,
  judge(before, after) {
    if (!before) return [breaking('auth-added', 'now needs authentication')]
    if (!after) return [breaking('auth-lost', 'has lost its authentication')]
    const found: Difference[] = []
    if (credentials(before) !== credentials(after))
      found.push(breaking('auth-changed', 'accepts other credentials than before'))
    const kept = after.forward.map(canonical)
    if (before.forward.some((each) => !kept.includes(canonical(each))))
      found.push(breaking('policy', 'no longer forwards the same identity'))
    if (before.hideCredentials !== after.hideCredentials)
      found.push(
        breaking('policy', `${after.hideCredentials ? 'no longer passes' : 'now passes'} its credentials on`),
      )
    return found
  },
  openapi(value, _site, operation) {
    const { jwt, apiKey } = value
    operation.security = security(value, operation.components)
    operation.mayFailWith(401)
    if (jwt?.scopes) operation.mayFailWith(403)
    if (jwt?.jwks || (apiKey && apiKeysOf(apiKey).store)) operation.mayFailWith(503)
  },
  emit(value, _site, emitter) {
    const { bearer, apiKey, basic, forward, hideCredentials, realm } = resolve(value)
    const { jwt } = value
    const given = <T>(list: (T | undefined | false | '')[]): T[] =>
      list.filter((each) => each || each === 0) as T[]
    const schemes = given([
      bearer && emitter.instance(worker.bearer, bearer),
      apiKey?.secrets && emitter.instance(worker.apiKey, { ...apiKey.places, secrets: apiKey.secrets }),
      apiKey?.store &&
        emitter.instance(worker.storedKey, {
          ...apiKey.places,
          store: emitter.instance(worker.keyStore, apiKey.store),
        }),
      basic && emitter.instance(worker.basic, basic),
      jwt && emitJwt(jwt, emitter),
    ])
    const challenges = given([
      // Browsers read only the first challenge of a header, and workerd joins them all into one.
      basic && `Basic realm="${realm}", charset="UTF-8"`,
      (bearer || jwt) && `Bearer realm="${realm}"`,
      apiKey && `ApiKey realm="${realm}"`,
    ])
    const places = credentialPlaces(value)
    const queryKeys = places.flatMap(([part, name]) => (part === 'query' ? name : []))
    const headers = places.flatMap(([part, name]) => (part === 'header' ? name : []))
    return given([
      emitter.instance(worker.auth, {
        schemes,
        challenges,
        headers: emitter.derived(() => [...new Set(headers)]),
      }),
      queryKeys.length > 0 && emitter.instance(worker.privateIfInQuery, queryKeys),
      hideCredentials && emitter.instance(worker.hideCredentials, places),
      forward.length > 0 && emitter.instance(worker.forwardIdentity, forward),
    ])
  },
}
