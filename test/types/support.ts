import { cpSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { REPO } from '../support/project.ts'

/** Source for `is<T>()(value)`, which gives the value back and type-checks only if its type is exactly `T`. */
export const IS = `
  type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
  export const is = <Wanted>() => <Got>(got: Got, ..._: Same<Got, Wanted> extends true ? [] : [wrongType: never]) => got
`

/** Puts a copy of the package's types in place of the link, so that they use the project's own Hono. */
export function withOwnCopy(root: string) {
  const installed = join(root, 'node_modules/turnout')
  rmSync(installed)
  for (const name of ['package.json', 'dist'])
    cpSync(join(REPO, name), join(installed, name), {
      recursive: true,
      filter: (path) => !/\.(js|map)$/.test(path),
    })
  return root
}
