import pluralize from 'pluralize'
import * as v from 'valibot'
import { ID, UUID } from '../../config/expressions.ts'
import { type Entries, group, route } from '../../config/routes.ts'
import type { Convention } from '../../feature-kit/convention.ts'
import { inflect } from '../../feature-kit/inflect.ts'
import { splitOptions } from '../../feature-kit/own-options.ts'
import {
  matching,
  oneOrMany,
  optionalShape,
  recordOf,
  regex,
  text,
  validate,
} from '../../model/option-schemas.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import { namespaceOf } from './destinations.ts'
import type { NestingEntry, ResourcesOptions } from './options.ts'
import { plugin, prefix } from './options.ts'

type Actions = NonNullable<ResourcesOptions['map']>

const STANDARD: Actions = {
  index: { method: 'GET', path: '' },
  add: { method: 'POST', path: '' },
  view: { method: 'GET', path: '{id}' },
  edit: { method: ['PUT', 'PATCH'], path: '{id}' },
  delete: { method: 'DELETE', path: '{id}' },
}
const ALIASES: Record<string, string> = { create: 'add', update: 'edit' }

const SCHEMAS = {
  only: v.array(text),
  actions: recordOf(text),
  map: recordOf(optionalShape({ action: text, method: oneOrMany(text), path: v.string() })),
  path: v.string(),
  id: regex,
  prefix: text,
}

function actionsOf({
  only,
  actions = {},
  map,
}: ResourcesOptions): [key: string, Required<Actions[string]>][] {
  const all = { ...STANDARD, ...map }
  const keyOf = (given: string): string => {
    const key = Object.hasOwn(all, given) ? given : ALIASES[given]
    if (typeof key !== 'string')
      throw new ConfigError(
        'option',
        `The resource has no action "${given}".`,
        suggest(given, Object.keys(all)),
      )
    return key
  }
  const renamed = new Map(Object.entries(actions).map(([key, name]) => [keyOf(key), name]))
  const kept = only?.map(keyOf)
  return Object.entries(all)
    .filter(([key]) => kept?.includes(key) ?? true)
    .map(([key, { action = key, method = 'GET', path = key }]) => [
      key,
      { action: renamed.get(key) ?? action, method, path },
    ])
}

/** `handlers` is the module or class that was given as code. */
type ResourcesEntry = NestingEntry<ResourcesOptions> & { handlers?: string }

export const resources: Convention<ResourcesEntry> = {
  label: ({ name }) => `resources ${name}`,
  expand(entry, scope) {
    validate(
      matching(/^([\w/-]+\.)?[\w-]+$/, "a name such as 'articles'; a folder goes in `prefix`"),
      entry.name,
      'The name',
    )
    const [own, shared] = splitOptions(entry.options, SCHEMAS)
    const inner = (changes: object): Entries => [{ ...entry, ...changes }]
    const [name, pluginName] = entry.name.split('.').reverse()
    if (pluginName) return [plugin(pluginName, { inflect: shared.inflect }, inner({ name }))]
    if (own.prefix)
      return [
        prefix(
          own.prefix,
          { inflect: shared.inflect },
          inner({ options: { ...entry.options, prefix: undefined } }),
        ),
      ]

    const id = own.id ?? `${ID}|${UUID}`
    const routes = actionsOf(own).map(([key, { action, method, path }]) => {
      const where = /\{id\}|(^|\/):id\b/.test(path) ? { id } : undefined
      const { handlers } = entry
      const target = handlers
        ? `${handlers}${handlers.includes('#') ? '.' : '#'}${action}`
        : { controller: name, action }
      return route(method, path, target, { name: key, syntax: false, where })
    })
    const parentId = `${pluralize.singular(inflect(name, 'underscored'))}_id`
    const syntax = shared.syntax ?? scope.options.syntax ?? false
    const nested =
      entry.routes &&
      group(`{${parentId}}`, { syntax: false, where: { [parentId]: id } }, [
        group('', { syntax }, entry.routes),
      ])

    // Without a name prefix of the user's, the namespace keeps the names of like resources apart.
    const outer = scope.options.namePrefix || shared.namePrefix ? [] : namespaceOf(scope.options.defaults)
    const namePrefix = `${shared.namePrefix || ''}${[...outer, name].map((each) => inflect(each)).join('.')}.`
    return [
      group(own.path ?? inflect(name, shared.inflect || scope.options.inflect), { ...shared, namePrefix }, [
        routes,
        nested,
      ]),
    ]
  },
}
