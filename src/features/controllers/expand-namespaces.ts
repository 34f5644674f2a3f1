import * as v from 'valibot'
import { type Entries, group } from '../../config/routes.ts'
import type { Convention } from '../../feature-kit/convention.ts'
import { inflect, pascalCase } from '../../feature-kit/inflect.ts'
import { splitOptions } from '../../feature-kit/own-options.ts'
import { matching, validate } from '../../model/option-schemas.ts'
import type { NamespaceOptions, NestingEntry } from './options.ts'

const namespace = (key: 'prefix' | 'plugin'): Convention<NestingEntry<NamespaceOptions>> => ({
  label: ({ name }) => `${key} ${name}`,
  expand({ name, options, routes }, scope) {
    validate(matching(/^[\w-]+(\/[\w-]+)*$/, "a name such as 'Admin'"), name, 'The name')
    const [{ path }, shared] = splitOptions(options, { path: v.string() })
    const style = shared.inflect || scope.options.inflect
    const outer = scope.options.defaults?.prefix
    const own = style === 'underscored' ? inflect(name, style) : pascalCase(name)
    const value = key === 'plugin' ? name : outer ? `${outer}/${own}` : own
    return [
      group(
        path ?? inflect(name, style),
        { ...shared, defaults: { [key]: value, ...shared.defaults } },
        routes as Entries,
      ),
    ]
  },
})

export const prefix = namespace('prefix')
export const plugin = namespace('plugin')
