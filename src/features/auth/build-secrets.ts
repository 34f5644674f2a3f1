import * as v from 'valibot'
import {
  choose,
  envValue,
  headerName,
  isEnv,
  isRecord,
  oneOrMany,
  optionalShape,
  recordOf,
  suchThat,
  text,
} from '../../model/option-schemas.ts'
import type { ApiKeyOptions, AuthOptions, Secrets } from './options.ts'
import type { KeyPlaces, NamedSecret } from './secrets.ts'

export const isFilled = (value: object): boolean => Object.keys(value).length > 0

// The error does not repeat the value, which may be the secret itself.
export const secret = choose((input) =>
  isRecord(input)
    ? envValue
    : suchThat(v.unknown(), () => false, "env('NAME'), so that the secret is not bundled"),
)

export const secrets = suchThat(
  choose((input) => (isRecord(input) && !isEnv(input) ? recordOf(secret) : oneOrMany(secret))),
  isFilled,
  'at least one secret',
)

export const namedSecrets = (given: Secrets): NamedSecret[] =>
  Array.isArray(given) || isEnv(given)
    ? [given].flat().map((each) => [each.name, each])
    : Object.entries(given)

// `{ store: env('KEY') }` is a secret for a caller named "store".
const hasKeyOptions = (given: unknown): given is ApiKeyOptions =>
  isRecord(given) &&
  (['keys', 'header', 'query'].some((key) => key in given) || typeof given.store === 'string')

export const apiKeySchema = choose((input) =>
  hasKeyOptions(input)
    ? suchThat(
        optionalShape({ keys: secrets, store: text, header: headerName, query: text }),
        ({ keys, store }: ApiKeyOptions) => Boolean(keys || store),
        'an object with keys, a store or both',
      )
    : secrets,
)

export interface ApiKeys {
  secrets?: NamedSecret[]
  store?: string
  places: KeyPlaces
}

export function apiKeysOf(given: NonNullable<AuthOptions['apiKey']>): ApiKeys {
  const { keys, store, header, query }: ApiKeyOptions = hasKeyOptions(given) ? given : { keys: given }
  return {
    secrets: keys && namedSecrets(keys),
    store,
    places: { header: header ?? (query ? undefined : 'x-api-key'), query },
  }
}
