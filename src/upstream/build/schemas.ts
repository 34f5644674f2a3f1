import * as v from 'valibot'
import { headerEdits } from '../../feature-kit/edits.ts'
import {
  choose,
  editValue,
  headerName,
  httpUrl,
  integer,
  isEnv,
  isRecord,
  json,
  type OptionSchema,
  optionalShape,
  recordOf,
  suchThat,
  text,
} from '../../model/option-schemas.ts'
import { duration, milliseconds, size } from '../../model/units.ts'

type Written = Record<string, unknown>

const orFalse = (schema: OptionSchema): OptionSchema =>
  choose((input) => (input === false ? v.boolean() : schema))

/** A `url` beside a `service` belongs to that service, so the two count as one choice. */
const oneOf = (...keys: string[]): [(value: Written) => boolean, string] => [
  (value) => keys.filter((key) => value[key] !== undefined && !(key === 'url' && value.service)).length === 1,
  `an object with exactly one of ${keys.join(', ')}`,
]

export const timeout: OptionSchema = suchThat(
  duration,
  (value: number) => milliseconds(value) > 0,
  'longer than 0',
)

export const retries: OptionSchema = choose((input) =>
  isRecord(input)
    ? optionalShape({
        count: integer(0, 10),
        on: v.array(integer(400, 599)),
        methods: v.array(headerName),
        backoff: duration,
        buffer: size,
      })
    : integer(0, 10),
)

const address = { url: httpUrl, service: text, origin: v.literal(true), headers: headerEdits }

const server = choose((input) =>
  isRecord(input) && !isEnv(input)
    ? suchThat(
        optionalShape({ ...address, weight: v.pipe(v.number(), v.finite(), v.minValue(0)) }),
        ...oneOf('url', 'service', 'origin'),
      )
    : httpUrl,
)

const queryText = v.pipe(
  v.string(),
  v.check((value) => !/\p{Cs}/u.test(value), 'text without half a surrogate pair'),
)

export const upstreams: OptionSchema = recordOf(
  suchThat(
    optionalShape({
      ...address,
      targets: v.pipe(v.array(server), v.nonEmpty('a list of at least one target')),
      sticky: suchThat(
        optionalShape({ header: headerName, cookie: headerName }),
        ...oneOf('header', 'cookie'),
      ),
      timeout: orFalse(timeout),
      deadline: orFalse(timeout),
      retries: orFalse(retries),
      breaker: orFalse(optionalShape({ failures: integer(1, 1_000_000), cooldown: duration })),
      query: optionalShape({
        allow: v.array(text),
        remove: v.array(text),
        set: recordOf(editValue(queryText), queryText),
      }),
      cookies: v.picklist(['map']),
      cf: recordOf(json),
      followRedirects: choose((input) => (typeof input === 'boolean' ? v.boolean() : integer(0, 20))),
    }),
    ...oneOf('url', 'service', 'origin', 'targets'),
  ),
)
