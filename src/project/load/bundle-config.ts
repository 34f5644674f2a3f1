import { isBuiltin } from 'node:module'
import { dirname, extname, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build, type Loader, type Plugin } from 'esbuild'
import { GENERATED_WORKER, WORKER_ONLY } from '../lift/modules.ts'
import { liftedFiles } from '../lifted-files.ts'
import { isBuilderModule, ownModule, portablePath } from '../package-files.ts'
import { readText } from '../read-text.ts'

export interface ConfigBundle {
  /** The body of an async function of `require` and `deliver`. */
  code: string
  sourceMap: string
  /** The text of each of the project's files in it. */
  files: Map<string, string>
}

export interface BundleOptions {
  /** Modules that are not on disk, by path. */
  lifted?: Map<string, string>
  /** Gives the text to run in place of a project file's. */
  rewrite?(path: string, text: string): string
}

// Lets a handler's module load here, for its schemas or its data.
const WORKER_ONLY_STUB = 'module.exports = Object.create(new Proxy({}, { get: () => class {} }))'

function configPlugin(root: string, files: Map<string, string>, { rewrite }: BundleOptions): Plugin {
  return {
    name: 'turnout-config',
    setup(plugin) {
      plugin.onResolve({ filter: /^turnout$/ }, () => ({ path: ownModule('index') }))
      plugin.onResolve(
        { filter: new RegExp(`${WORKER_ONLY.source}|${GENERATED_WORKER.source}`) },
        ({ path, with: attributes }) =>
          attributes.type || /\.(txt|html|sql)$/.test(path) ? undefined : { path, namespace: 'worker-only' },
      )
      plugin.onLoad({ filter: /./, namespace: 'worker-only' }, () => ({ contents: WORKER_ONLY_STUB }))
      // A function body cannot hold import statements, so Node's modules come through require.
      plugin.onResolve({ filter: /^[a-z]/ }, ({ path, namespace }) => {
        if (!isBuiltin(path)) return undefined
        return namespace === 'node' ? { path, external: true } : { path, namespace: 'node' }
      })
      plugin.onLoad({ filter: /./, namespace: 'node' }, ({ path }) => ({
        contents: `module.exports = require(${JSON.stringify(path)})`,
      }))
      plugin.onLoad({ filter: /\.([cm]?[jt]s|[jt]sx|json)$/, namespace: 'file' }, ({ path }) => {
        const name = portablePath(root, path)
        if (isBuilderModule(path)) return undefined
        if (name.includes('node_modules/')) return undefined
        const text = readText(path, name)
        files.set(path, text)
        const loader = extname(path).replace(/^\.[cm]?/, '') as Loader
        if (loader === 'json') return { contents: text, loader }
        const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) }
        // On the first line, so that line numbers hold.
        return {
          contents: `var importMeta = ${JSON.stringify(meta)};${(rewrite?.(path, text) ?? text).replace(/^#!/, '//')}`,
          loader,
        }
      })
    },
  }
}

/** Bundles the config and what it imports. Throws esbuild's failure. */
export async function bundleConfig(file: string, options: BundleOptions): Promise<ConfigBundle> {
  const root = dirname(options.lifted?.has(file) ? dirname(file) : file)
  const files = new Map<string, string>()
  const { outputFiles } = await build({
    stdin: { contents: `import * as config from ${JSON.stringify(file)}; deliver(config)`, resolveDir: root },
    absWorkingDir: root,
    outfile: resolve(root, 'config.js'),
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    sourcemap: 'external',
    sourcesContent: false,
    logLevel: 'silent',
    // As wrangler reads them.
    loader: { '.html': 'text', '.sql': 'text' },
    define: { 'import.meta': 'importMeta' },
    banner: { js: `var importMeta = { url: ${JSON.stringify(pathToFileURL(file).href)} };` },
    plugins: [liftedFiles(options.lifted), configPlugin(root, files, options)],
  })
  const [map, code] = outputFiles
  return { code: code.text, sourceMap: map.text, files }
}
