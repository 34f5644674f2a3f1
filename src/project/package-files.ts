import { dirname, extname, join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'

const thisFile = fileURLToPath(import.meta.url)

/** `dist` in the package, or `src` where the source is run directly. */
export const CODE_ROOT: string = dirname(dirname(thisFile))

export const PACKAGE_ROOT: string = dirname(CODE_ROOT)

/** One of Turnout's own modules, such as `runtime/router`. */
export const ownModule = (name: string): string => join(CODE_ROOT, name + extname(thisFile))

/** A path as imports and messages spell it on every system. */
export const portablePath = (from: string, to: string): string => relative(from, to).replaceAll('\\', '/')

/** True for the modules of Turnout's that a config imports: the entry point, and those with builders. */
export const isBuilderModule = (path: string): boolean =>
  /^(index|config\/.+|(features\/[^/]+|upstream)\/options)\.[jt]s$/.test(portablePath(CODE_ROOT, path))
