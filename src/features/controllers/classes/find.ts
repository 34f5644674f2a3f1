import { existsSync, readdirSync, statSync } from 'node:fs'
import { basename, join } from 'node:path'
import { ConfigError, suggest } from '../../../pattern/config-error.ts'
import type { Build } from '../../../project/build.ts'
import { portablePath } from '../../../project/package-files.ts'
import { HANDLERS_FOLDER, modulesIn, splitReference, withoutExtension } from '../../../project/references.ts'
import type { SourceModule } from '../../../project/source-module.ts'
import { looseName } from '../../../runtime/url/route-path.ts'
import { type ControllerClass, exportedClasses } from './read-class.ts'

const classes = new WeakMap<SourceModule, ControllerClass[]>()

export function classesIn(file: string, build: Build): ControllerClass[] {
  const module = build.openSource(file)
  if (!classes.has(module)) classes.set(module, exportedClasses(module))
  return classes.get(module) as ControllerClass[]
}

export const stemOf = (file: string): string => withoutExtension(basename(file))

export const classNameOf = (found: ControllerClass): string => found.name ?? stemOf(found.file)

/** The class that `module#Name` names, or the one that `module` exports. */
export function findClass(reference: string, build: Build): ControllerClass {
  const { file } = build.references.resolve(reference)
  const [, name] = splitReference(reference)
  const all = classesIn(file, build)
  const found = name
    ? all.find((each) => each.exportName === name || each.name === name)
    : (all.find((each) => each.exportName === 'default') ?? (all.length === 1 ? all[0] : undefined))
  if (found) return found
  const shown = portablePath(build.root, file)
  const names = all.map(classNameOf)
  if (!name && all.length)
    throw new ConfigError(
      'missing-export',
      `${shown} exports several classes.`,
      `Name one, as in '${reference}#${names[0]}'.`,
    )
  throw new ConfigError(
    'missing-export',
    `${shown} exports no class${name ? ` ${name}` : ''}.`,
    `Export it. ${name ? suggest(name, names) : ''}`.trim(),
  )
}

/** The folder of a plugin's or prefix's controllers, whatever the case and punctuation of its name. */
export function folderOf(namespace: string[], { root }: Build): string {
  return namespace.reduce(
    (folder, name) => {
      const entries = existsSync(folder) ? readdirSync(folder).sort() : []
      const found = entries.find(
        (each) => looseName(each) === looseName(name) && statSync(join(folder, each)).isDirectory(),
      )
      return join(folder, found ?? name.toLowerCase())
    },
    join(root, HANDLERS_FOLDER),
  )
}

/** The module of a controller: the file of that name, or else the one that exports a class of that name. */
export function findController(
  name: string,
  folder: string,
  build: Build,
): { file: string; found?: ControllerClass } | undefined {
  const files = modulesIn(folder)
  const isIt = (each: ControllerClass): boolean => looseName(classNameOf(each)) === looseName(name)
  const file =
    files.find((each) => looseName(stemOf(each)) === looseName(name)) ??
    files.find((each) => classesIn(each, build).some(isIt))
  if (!file) return undefined
  const all = classesIn(file, build)
  return { file, found: all.find(isIt) ?? all.find((each) => each.exportName === 'default') }
}
