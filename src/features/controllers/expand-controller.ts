import * as v from 'valibot'
import { group, route } from '../../config/routes.ts'
import type { Convention } from '../../feature-kit/convention.ts'
import { splitOptions } from '../../feature-kit/own-options.ts'
import { reference, validate } from '../../model/option-schemas.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { classNameOf, findClass } from './classes/find.ts'
import { type Method, tagValue } from './classes/read-class.ts'
import { methodTarget } from './destinations.ts'
import type { ControllerEntry } from './options.ts'
import type { Argument } from './worker.ts'

type Endpoint = [method: string, path: string]

export const isRoutable = ({ name, access }: Method): boolean => access !== 'private' && !name.startsWith('_')

const fitsInPath = ({ types, rest }: Argument): boolean =>
  !rest && !types.some((type) => ['object', 'list'].includes(type))

function manualEndpoints({ tags, place }: Method): Endpoint[] {
  return tags.flatMap(([tag, value]): Endpoint[] => {
    if (tag !== 'url') return []
    const [, verb, path = ''] = /^([A-Za-z]+)(?:\s+(\S+))?$/.exec(value) ?? []
    if (!verb)
      throw new ConfigError(
        'pattern',
        `"@url ${value}" (${place}) cannot be read.`,
        'Write @url VERB path, as in @url GET users/{id}.',
      )
    return [[verb, path]]
  })
}

function automaticEndpoints(
  { name, parameters: all }: Method,
  isSmart: boolean,
  primitivesInPath: boolean,
): Endpoint[] {
  // The verb must be a whole word: `poster` is not POST `er`.
  const [, verb = 'get', rest] = /^(?:(get|post|put|patch|delete|head|options)(?![a-z])_?)?(.*)$/s.exec(
    name,
  ) as string[]
  const base = rest.toLowerCase() === 'index' ? [] : [rest.toLowerCase()]
  const parameters = all.filter((each) => !each.context)
  const spell = (inPath: Argument[]): Endpoint => {
    const wildcard =
      parameters.at(-1)?.rest && (isSmart || inPath.length === parameters.length - 1) ? ['*'] : []
    return [verb, [...base, ...inPath.map((each) => `{${each.name}}`), ...wildcard].filter(Boolean).join('/')]
  }
  if (isSmart) {
    const isPrimitive = (each: Argument): boolean => each.name === 'id' || primitivesInPath
    return [spell(parameters.filter((each) => !each.optional && fitsInPath(each) && isPrimitive(each)))]
  }
  const unfit = parameters.findIndex((each) => !fitsInPath(each))
  return Array.from({ length: (unfit < 0 ? parameters.length : unfit) + 1 }, (_, length) =>
    spell(parameters.slice(0, length)),
  )
}

export const controller: Convention<ControllerEntry> = {
  label: (entry) => `controller ${typeof entry.reference === 'string' ? entry.reference : ''}`,
  expand(entry, scope, build) {
    validate(reference, entry.reference, 'The controller')
    const [own, shared] = splitOptions(entry.options, { path: v.string(), openPublic: v.boolean() })
    const found = findClass(entry.reference, build)
    const { smartAutoRouting = true, primitivesInPath = false } = { ...scope.options, ...shared }
    const routes = found.methods.filter(isRoutable).flatMap((method) => {
      const tagged = tagValue(method.tags, 'smart-auto-routing') ?? tagValue(found.tags, 'smart-auto-routing')
      const manual = manualEndpoints(method)
      const endpoints = manual.length
        ? manual
        : automaticEndpoints(
            method,
            tagged === undefined ? smartAutoRouting : tagged !== 'false',
            primitivesInPath,
          )
      const target = methodTarget(found, method.name, build)
      const auth = own.openPublic && method.access === 'public' ? false : undefined
      return endpoints.map(([verb, path]) => route(verb, path, target, { syntax: false, auth }))
    })
    return [group(own.path ?? classNameOf(found).toLowerCase(), shared, routes)]
  },
}
