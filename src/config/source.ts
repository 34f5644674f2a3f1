/** Where an entry was written, relative to the project. */
export interface Source {
  file: string
  line: number
}

/** The compiler puts a function under this global key while it runs a config. */
export const LOCATE: unique symbol = Symbol.for('turnout.locate')

/** Where the running builder was called. Undefined outside a build. */
export const here = (): Source | undefined =>
  (globalThis as { [LOCATE]?: () => Source | undefined })[LOCATE]?.()
