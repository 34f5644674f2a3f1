import { build, type Plugin } from 'esbuild'
import { isFile } from './references.ts'

const CODE = /\.([cm]?[jt]s|[jt]sx)$/

/** An installed package, or what a build wrote. A workspace's package is a link, and its real path is neither. */
export const isOwnFile = (path: string): boolean =>
  !/[\\/](node_modules|\.turnout|\.wrangler)([\\/]|$)/.test(path)

/** The project's files that these import, directly or not, as far as they can be read. */
async function followImports(root: string, files: string[]): Promise<string[]> {
  const found = new Set<string>()
  const collect: Plugin = {
    name: 'follow-imports',
    setup(plugin) {
      plugin.onResolve({ filter: /./ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData) return undefined
        if (/^turnout(\/|$)/.test(path)) return { external: true }
        const resolved = await plugin.resolve(path, { kind, resolveDir, pluginData: true })
        if (!resolved.path || resolved.external || !isOwnFile(resolved.path)) return { external: true }
        found.add(resolved.path)
        return CODE.test(resolved.path) ? { path: resolved.path } : { external: true }
      })
    },
  }
  const entries = files.filter((file) => CODE.test(file) && isOwnFile(file) && isFile(file))
  await build({
    stdin: { contents: entries.map((file) => `import ${JSON.stringify(file)}`).join('\n'), resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    logLevel: 'silent',
    plugins: [collect],
    // The build reports a file that does not parse.
  }).catch(() => {})
  return [...found]
}

/** The project's own files that can affect the worker: those that a build read, and those that they import. */
export const withImports = async (root: string, inputs: string[]): Promise<string[]> =>
  [...new Set([...inputs, ...(await followImports(root, inputs))])].filter(isOwnFile)
