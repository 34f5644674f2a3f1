import * as v from 'valibot'
import { all, group } from '../../config/routes.ts'
import type { Destination } from '../../config/targets.ts'
import type { Convention } from '../../feature-kit/convention.ts'
import { inflect } from '../../feature-kit/inflect.ts'
import { splitOptions } from '../../feature-kit/own-options.ts'
import { text } from '../../model/option-schemas.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { modulesIn } from '../../project/references.ts'
import { looseName } from '../../runtime/url/route-path.ts'
import { classesIn, classNameOf, folderOf, stemOf } from './classes/find.ts'
import type { ControllerClass } from './classes/read-class.ts'
import { methodTarget, namespaceOf } from './destinations.ts'
import { isRoutable } from './expand-controller.ts'
import type { FallbacksEntry } from './options.ts'

export const controllerName = (found: ControllerClass): string =>
  classNameOf(found).replace(/(?<=.)Controller$/, '')

// Plain functions are left out: one may be middleware or a helper, which must not become an endpoint.
const isController = (found: ControllerClass): boolean =>
  !found.isUnfit &&
  (/Controller$/.test(classNameOf(found)) || looseName(classNameOf(found)) === looseName(stemOf(found.file)))

/** The controller classes in the folder of a plugin and prefix. */
export const controllersIn = (place: Destination, build: Build): ControllerClass[] =>
  modulesIn(folderOf(namespaceOf(place), build)).flatMap((file) =>
    classesIn(file, build).filter(isController),
  )

/** The names of the methods that a URL may pick by itself. */
export const actionsOf = ({ methods }: ControllerClass): string[] =>
  methods.filter((method) => isRoutable(method) && method.access === 'public').map(({ name }) => name)

export const fallbacks: Convention<FallbacksEntry> = {
  label: () => 'fallbacks',
  expand(entry, scope, build) {
    const [{ except = [] }, shared] = splitOptions(entry.options, { except: v.array(text) })
    const style = shared.inflect || scope.options.inflect
    const { plugin, prefix } = { ...scope.options.defaults, ...shared.defaults } as Destination
    const controllers = controllersIn({ plugin, prefix }, build)
    const unknownName = except.find(
      (name) => !controllers.some((found) => looseName(controllerName(found)) === looseName(name)),
    )
    if (unknownName)
      throw new ConfigError(
        'option',
        `There is no controller "${unknownName}" to leave out.`,
        suggest(unknownName, controllers.map(controllerName)),
      )

    const routes = controllers
      .filter((found) => !except.map(looseName).includes(looseName(controllerName(found))))
      .flatMap((found) => {
        const controller = controllerName(found)
        const base = inflect(controller, style)
        return actionsOf(found).flatMap((action) => {
          const target = {
            ...methodTarget(found, action, build, { plugin, prefix, controller }),
            fallback: true,
          }
          const options = {
            syntax: false,
            priority: -1,
            bind: 'position',
            defaults: { controller, action },
          } as const
          return [...(action === 'index' ? [base] : []), `${base}/${inflect(action, style)}/*`].map((path) =>
            all(path, target, options),
          )
        })
      })
    return [group('', shared, routes)]
  },
}
