import { dirname, extname, resolve } from 'node:path'
import type { Loader, Plugin } from 'esbuild'

/** Lets esbuild read lifted modules from memory, since `check` writes nothing. */
export const liftedFiles = (files = new Map<string, string>()): Plugin => ({
  name: 'turnout-lifted',
  setup(plugin) {
    const filter = /[/\\]inline-\d+\.tsx?$/
    plugin.onResolve({ filter }, ({ path, importer }) => {
      const file = resolve(dirname(importer), path)
      return files.has(file) ? { path: file } : undefined
    })
    plugin.onResolve({ filter: /^\.\/worker\.js$/ }, ({ importer, kind }) =>
      files.has(importer)
        ? plugin.resolve('./.turnout/worker.js', { kind, resolveDir: dirname(dirname(importer)) })
        : undefined,
    )
    // The output folder may not exist yet, and nothing resolves from a folder that does not.
    plugin.onResolve({ filter: /^\.\.\// }, ({ path, importer, kind }) =>
      files.has(importer)
        ? plugin.resolve(`./${path.slice(3)}`, { kind, resolveDir: dirname(dirname(importer)) })
        : undefined,
    )
    plugin.onLoad({ filter }, ({ path }) => {
      const contents = files.get(path)
      return contents
        ? { contents, loader: extname(path).slice(1) as Loader, resolveDir: dirname(dirname(path)) }
        : undefined
    })
  },
})
