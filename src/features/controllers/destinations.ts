import { dirname, join } from 'node:path'
import * as v from 'valibot'
import type { Destination } from '../../config/targets.ts'
import { isRecord, optionalShape, text, validate } from '../../model/option-schemas.ts'
import type { HandlerTarget, Options } from '../../model/table.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { portablePath } from '../../project/package-files.ts'
import { HANDLERS_FOLDER, modulesIn, splitReference } from '../../project/references.ts'
import { looseName, parseRoutePath, spellRoutePath } from '../../runtime/url/route-path.ts'
import type { MethodTarget } from './build.ts'
import { classNameOf, findClass, findController, folderOf, stemOf } from './classes/find.ts'
import type { ControllerClass } from './classes/read-class.ts'

interface Written extends Destination {
  /** A PHP namespace, of which only the end may be folders. */
  namespace?: string[]
  pass?: string[]
}

const orFalse = v.union([text, v.literal(false)])
const destination = optionalShape({ plugin: orFalse, prefix: orFalse, controller: text, action: text })

/** The folders that the `plugin` and `prefix` in force refer to. */
export const namespaceOf = ({ plugin, prefix }: { plugin?: unknown; prefix?: unknown } = {}): string[] =>
  [plugin, prefix].flatMap((each) => (typeof each === 'string' ? each.split('/') : []))

export function methodTarget(
  found: ControllerClass,
  name: string,
  build: Build,
  place?: Destination,
): MethodTarget {
  const method =
    found.methods.find((each) => each.name === name) ??
    found.methods.find((each) => looseName(each.name) === looseName(name))
  const className = classNameOf(found)
  if (!method) {
    const remedy = `Add it, or correct the name. ${suggest(
      name,
      found.methods.map((each) => each.name),
    )}`
    throw new ConfigError(
      'missing-export',
      `${className} in ${portablePath(build.root, found.file)} has no method "${name}".`,
      remedy,
    )
  }
  const folder = portablePath(join(build.root, HANDLERS_FOLDER), dirname(found.file))
  const { plugin, prefix } = place ?? { prefix: /^[\w/-]+$/.test(folder) && folder }
  const controller = (place?.controller ?? className).replace(/(?<=.)Controller$/, '')
  return {
    kind: 'method',
    reference: build.references.spell(found.file, found.exportName),
    className,
    classId: found.id,
    method,
    destination: spellRoutePath({ plugin, prefix, controller, action: method.name }),
  }
}

function resolveDestination(written: Written, options: Options, build: Build): MethodTarget | HandlerTarget {
  const own = Object.entries(written).filter(([, value]) => value !== undefined)
  const place: Written = { action: 'index', ...options.defaults, ...Object.fromEntries(own) }
  const { controller, action = '', namespace = [], pass } = place
  if (typeof controller !== 'string')
    throw new ConfigError(
      'target',
      'The destination names no controller.',
      "Write { controller: 'Articles', action: 'view' }.",
    )
  const base = namespaceOf(place)
  const folders = [...namespace.map((_, index) => namespace.slice(index)), []].map((tail) =>
    folderOf([...base, ...tail], build),
  )
  const { file, found } =
    folders.map((folder) => findController(controller, folder, build)).find(Boolean) ?? {}
  if (!file) {
    const folder = folders.at(-1) as string
    const remedy = `Add a module or class of that name. ${suggest(controller, modulesIn(folder).map(stemOf))}`
    throw new ConfigError(
      'missing-module',
      `There is no controller "${controller}" in ${portablePath(build.root, folder)}.`,
      remedy,
    )
  }
  if (found) return { ...methodTarget(found, action, build, place), pass }
  // A module of plain handlers serves as a controller too.
  const name =
    build
      .openSource(file)
      .exportNames()
      .find((each) => looseName(each) === looseName(action)) ?? action
  return {
    kind: 'handler',
    reference: build.references.spell(file, name),
    destination: spellRoutePath({ ...place, action: name }),
  }
}

/** Reads `Plugin.Prefix/Controller::action` or `Name\Space\Controller::action`, and the `/{values}` after it. */
function readDestination(written: string): Written {
  const [, namespace = '', path = '', values = ''] =
    /^(.*\\)?([^\\]*?::[^/]*)((?:\/\{[\w-]+\})*)$/.exec(written) ?? []
  try {
    // These syntaxes count unnamed placeholders from 1.
    const pass = values.match(/[\w-]+/g)?.map((name) => (/^\d+$/.test(name) ? `${+name - 1}` : name))
    return { ...parseRoutePath(path), namespace: namespace.split('\\').filter(Boolean), pass }
  } catch {
    throw new ConfigError(
      'target',
      `"${written}" is not a destination.`,
      'Write [Plugin.][Prefix/]Controller::action, then any /{values} to pass.',
    )
  }
}

/** The target for anything that names a controller's action. Undefined for any other target. */
export function controllerTarget(
  written: unknown,
  options: Options,
  build: Build,
): MethodTarget | HandlerTarget | undefined {
  if (Array.isArray(written) && written.length === 2)
    return controllerTarget(written.join('::'), options, build)
  if (isRecord(written) && !('kind' in written)) {
    validate(destination, written, 'destination')
    return resolveDestination(written, options, build)
  }
  if (typeof written !== 'string') return undefined
  if (written.includes('::')) return resolveDestination(readDestination(written), options, build)
  const [module, name] = splitReference(written)
  const [, className, method] = /^([^.]+)\.(.+)$/.exec(name ?? '') ?? []
  if (method) return methodTarget(findClass(`${module}#${className}`, build), method, build)
  const [, controller, action] = (options.syntax === 'phreeze' && /^(\w+)\.(\w+)$/.exec(written)) || []
  if (action) return resolveDestination({ controller, action }, options, build)
  if (options.controller && /^[\w$]+$/.test(written))
    return methodTarget(findClass(options.controller, build), written, build)
  return undefined
}
