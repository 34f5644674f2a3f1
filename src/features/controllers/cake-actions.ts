import type { RouteOptions } from '../../config/options.ts'
import type { RouteEntry } from '../../config/routes.ts'
import type { Source } from '../../config/source.ts'
import type { Destination } from '../../config/targets.ts'
import { inflect } from '../../feature-kit/inflect.ts'
import { isRecord, regex, validate } from '../../model/option-schemas.ts'
import type { Scope } from '../../model/scope.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { anchored, readRegex } from '../../pattern/regex/read-regex.ts'
import type { Build } from '../../project/build.ts'
import { findController, folderOf } from './classes/find.ts'
import { methodTarget, namespaceOf } from './destinations.ts'
import { actionsOf, controllerName, controllersIn } from './expand-fallbacks.ts'

const placeholder = (name: string): RegExp => new RegExp(`\\{${name}\\}|:${name}(?!\\w)`)

/**
 * In Cake's syntax, `{controller}` and `{action}` pick what the destination leaves out.
 * Returns a fallback for each method that they can name, or undefined for any other route.
 */
export function spellActions(entry: RouteEntry, scope: Scope, build: Build): RouteEntry[] | undefined {
  const { pattern, target: written } = entry
  const own: RouteOptions = isRecord(entry.options) ? entry.options : {}
  const isCake = (own.syntax ?? scope.options.syntax) === 'cake'
  if (!isCake || typeof pattern !== 'string' || !isRecord(written) || 'kind' in written) return undefined
  const picks = (key: 'controller' | 'action'): boolean => !written[key] && placeholder(key).test(pattern)
  if (!picks('controller') && !picks('action')) return undefined

  const place: Destination = { action: 'index', ...scope.options.defaults, ...own.defaults, ...written }
  const where = { ...scope.options.where, ...own.where }
  const style = own.inflect || scope.options.inflect
  const allows = (key: 'controller' | 'action', name: string): boolean => {
    const constraint = where[key]
    if (!constraint) return true
    validate(regex, constraint, `where.${key}`)
    return [name, inflect(name, style)].some((each) => anchored(readRegex(constraint)).test(each))
  }
  const named =
    typeof place.controller === 'string'
      ? findController(place.controller, folderOf(namespaceOf(place), build), build)
      : undefined
  if (!picks('controller') && !named?.found) {
    const message = `"${place.controller}" is a module of plain handlers, so {action} picks none of them: every request runs ${place.action}.`
    if (named)
      build.report.warn(
        { source: entry.source as Source, label: pattern },
        new ConfigError('target', message, 'Make it a class, or route each handler.'),
      )
    return undefined
  }
  const controllers = picks('controller')
    ? controllersIn(place, build).filter((found) => allows('controller', controllerName(found)))
    : [named?.found ?? []].flat()

  const entries = controllers.flatMap((found) => {
    const controller = controllerName(found)
    const actions = actionsOf(found).filter((action) =>
      picks('action') ? allows('action', action) : action === place.action,
    )
    return actions.flatMap((action) => {
      const target = { ...methodTarget(found, action, build, { ...place, controller }), fallback: true }
      const base = picks('controller')
        ? pattern.replace(placeholder('controller'), inflect(controller, style))
        : pattern
      const patterns = [picks('action') ? base.replace(placeholder('action'), inflect(action, style)) : base]
      // As any placeholder with a `where` and a default, the action may be left out.
      const isOptional = where.action && { ...scope.options.defaults, ...own.defaults }.action === action
      if (picks('action') && isOptional) patterns.push(base.replace(/\/(\{action\}|:action)(\/\*\*?)?$/, ''))
      const options: RouteOptions = {
        priority: -1,
        bind: 'position',
        ...own,
        name: undefined,
        where: { ...own.where, controller: false, action: false },
        defaults: { ...own.defaults, controller, action },
      }
      return patterns
        .filter((each) => !(picks('action') && each === base))
        .map((each) => ({ ...entry, pattern: each, target, options }))
    })
  })
  if (!entries.length) {
    throw new ConfigError(
      'target',
      'No public method of a controller class fits the placeholders of this pattern.',
      'Add the class, loosen `where`, or name the controller and the action in the destination.',
    )
  }
  // A route name can refer to only one URL: that of the default action, or else the first.
  const main = entries.find(({ target }) => target.method.name === place.action) ?? entries[0]
  main.options = { ...main.options, name: own.name }
  return entries
}
