import * as v from 'valibot'
import type { Level, OptionSpec } from '../feature-kit/feature.ts'
import { when } from '../feature-kit/when.ts'
import type { LoadedTypeDefinition } from '../model/loaded-options.ts'
import {
  choose,
  envBinding,
  integer,
  isEnv,
  json,
  matching,
  type OptionSchema,
  oneOrMany,
  optionalShape,
  recordOf,
  reference,
  regex,
  shape,
  text,
} from '../model/option-schemas.ts'
import { isStrictDate, NEWEST_WARNINGS } from '../model/strict.ts'
import { retries, timeout, upstreams } from '../upstream/build/schemas.ts'
import { isRef } from './controllers/build.ts'
import { POLICIES } from './policies.ts'

const ANYWHERE: readonly Level[] = ['table', 'group', 'route']

const anywhere = (schema: OptionSchema): OptionSpec => ({ levels: ANYWHERE, schema })
const onTable = (schema: OptionSchema): OptionSpec => ({ levels: ['table'], schema })
const onRoute = (schema: OptionSchema): OptionSpec => ({ levels: ['route'], schema })

const typeDefinition = shape({
  pattern: regex,
  parse: v.optional(reference),
  lengths: v.optional(v.boolean()),
  spans: v.optional(v.boolean()),
})

export const OPTION_SPECS: Record<string, OptionSpec> = {
  host: anywhere(oneOrMany(text)),
  when: { ...anywhere(when), inherit: 'concatenate' },
  where: {
    levels: ANYWHERE,
    schema: recordOf(choose((input) => (input === false ? v.boolean() : regex))),
    inherit: 'merge',
  },
  defaults: { levels: ANYWHERE, schema: recordOf(json), inherit: 'merge' },
  meta: { levels: ANYWHERE, schema: recordOf(json), inherit: 'merge' },
  intended: { ...anywhere(v.array(text)), inherit: 'concatenate' },
  strict: onTable(
    v.custom(
      (input) => typeof input === 'boolean' || isStrictDate(input),
      `a date such as '${NEWEST_WARNINGS}' that is not in the future, true or false`,
    ),
  ),
  extensions: {
    levels: ANYWHERE,
    schema: v.array(matching(/^\.?[\w-]+(\.[\w-]+)*$/, "an extension such as 'json'")),
  },
  timeout: anywhere(timeout),
  deadline: anywhere(timeout),
  retries: anywhere(retries),
  upstreams: onTable(upstreams),
  syntax: anywhere(text),
  parse: {
    ...anywhere(recordOf(choose((input) => (input === false ? v.boolean() : reference)))),
    inherit: 'merge',
    references: (converters: Record<string, string | false>) => Object.values(converters),
  },
  namePrefix: { ...anywhere(v.string()), inherit: 'join' },
  inflect: anywhere(v.picklist(['dashed', 'underscored'])),
  namedSegments: anywhere(
    choose((input) =>
      input === true ? v.boolean() : shape({ separator: matching(/^[^/]+$/, 'text without a slash') }),
    ),
  ),
  persist: anywhere(v.array(text)),
  dependencies: {
    ...anywhere(
      v.array(
        choose((input) =>
          isEnv(input) ? envBinding : isRef(input) ? shape({ kind: v.string(), reference }) : json,
        ),
      ),
    ),
    references: (values: unknown[]) => values.filter(isRef).map((value) => value.reference),
  },
  bind: anywhere(v.picklist(['name', 'position'])),
  controller: anywhere(reference),
  smartAutoRouting: { ...anywhere(v.boolean()), keepsFalse: true },
  primitivesInPath: anywhere(v.boolean()),
  pass: onRoute(v.array(text)),
  params: onRoute(recordOf(integer(0, 1000))),
  reserved: onTable(v.array(matching(/^\/?[^/{}*][^{}*]*$/, "a literal prefix such as '/api'"))),
  info: onTable(optionalShape({ title: text, version: text, description: text })),
  pathFrom: onTable(v.picklist(['path', 'query'])),
  urlFilters: { ...onTable(oneOrMany(reference)), references: (value: string | string[]) => [value].flat() },
  name: onRoute(text),
  priority: onRoute(v.pipe(v.number(), v.finite('a finite number'))),
  order: onTable(v.picklist(['specific', 'declared'])),
  trailingSlash: onTable(v.picklist(['ignore', 'strict', 'redirect'])),
  caseSensitive: onTable(v.boolean()),
  mergeSlashes: onTable(v.boolean()),
  types: {
    ...onTable(recordOf(typeDefinition, matching(/^[A-Za-z_][\w-]*$/, "a type's name"))),
    references: (types: Record<string, LoadedTypeDefinition>) =>
      Object.values(types).map((type) => type.parse),
  },
  basePath: onTable(matching(/^(?!.*\/\/)[^{}*?#:\\]*$/, "a literal path such as '/api'")),
  baseUrl: onTable(
    matching(
      /^https?:\/\/[^/?#@\s]+\/?$/,
      "an origin such as 'https://example.com' (a path goes in basePath)",
    ),
  ),
  notFound: onTable(v.unknown()),
  methodNotAllowed: onTable(v.unknown()),
  onError: { ...onTable(reference), references: (value: string) => [value] },
  provide: onTable(v.array(text)),
  inlineCode: onTable(v.picklist(['auto', 'lift', 'run'])),
  preload: onTable(choose((input) => (typeof input === 'boolean' ? v.boolean() : oneOrMany(reference)))),
  ...Object.fromEntries(POLICIES.map((policy) => [policy.option, { levels: ANYWHERE, ...policy }])),
}
