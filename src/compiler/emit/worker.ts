import { destinationOf, type RouteTable } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import type { PackedTable } from '../pack/table.ts'
import { bundleRuntime } from './bundle.ts'
import { emitLinks } from './links.ts'
import { tuningPlugin } from './tune-functions.ts'

/** Every piece of the user's text enters the code through this, so none of it can become code. */
const quote = (value: unknown): string => JSON.stringify(value)

const lazyJson = (value: unknown): string => `/* @__PURE__ */ lazyJson(${quote(quote(value))})`

/** Writes the worker's main module around a packed table, and bundles it. */
export function emitWorker(
  routeTable: RouteTable,
  { table, params, app, contents, provide }: PackedTable,
  build: Build,
): Promise<string> {
  const { routes, settings } = routeTable
  const { root, references } = build
  const project = (file: string): string => quote(`project:${references.importPath(file)}`)
  const imports: string[] = []
  const imported = (name: string, from: string): string => {
    imports.push(`import { ${quote(name)} as import${imports.length} } from ${from}`)
    return `import${imports.length - 1}`
  }
  const { configRun } = references
  const inlineModules = [...(configRun?.places.keys() ?? [])]
  const inlineModule = (file: string): string | undefined =>
    inlineModules.includes(file) ? `(inline ?? notRunYet())[${inlineModules.indexOf(file)}]` : undefined
  const eager = (texts: string[]): string[] =>
    texts
      .map((text) => references.resolve(text))
      .map(({ file, name }) =>
        inlineModule(file)
          ? `(...values) => ${inlineModule(file)}[${quote(name)}](...values)`
          : imported(name, project(file)),
      )
  const config = configRun && project(configRun.file)
  const take = (table: string): string =>
    `takeCode(${table}, ${quote([...(configRun?.places.values() ?? [])])})`
  const awaitsConfig = config && settings.preload !== true
  const fetch = awaitsConfig
    ? `afterConfig(() => import(${config}).then((config) => (inline ??= ${take('config.default')})), answer)`
    : 'answer'
  if (config) {
    const inline = awaitsConfig ? 'let inline' : `const inline = ${take(imported('default', config))}`
    imports.push("import { afterConfig, notRunYet, takeCode } from './runtime/run-config'", inline)
  }

  const factories = contents.factories.all
    .map((each) => each.split('#'))
    .map(([module, name]) => imported(name, quote(`./${module}`)))
  const converters = eager(contents.converters.all)
  const filters = eager([settings.urlFilters ?? []].flat())
  const loaders = contents.modules.all.map((file, index) => {
    if (inlineModule(file)) return `async () => ${inlineModule(file)}`
    const from = file.startsWith('generated:') ? quote(file) : project(file)
    if (settings.preload !== true && !references.preloaded.has(file)) return `() => import(${from})`
    imports.push(`import * as module${index} from ${from}`)
    return `async () => module${index}`
  })
  const exported = [...contents.exports].map(([name, [module, data]]) =>
    data === undefined
      ? `export { ${name} } from './${module}'`
      : `export const ${name} = /* @__PURE__ */ ${imported(name, quote(`./${module}`))}(${quote(data)})`,
  )
  const linked = routes.filter((route) => route.name !== undefined || destinationOf(route))
  const listed = routes.map((route) => ({
    name: route.name,
    methods: route.methods,
    pattern: route.pattern,
    hosts: route.hosts.map((host) => host.text),
    meta: route.options.meta ?? {},
    destination: destinationOf(route),
  }))

  const source = `
    import { createFetch } from './runtime/dispatch'
    import { createLookup } from './runtime/lookup'
    import { createRouter } from './runtime/router'
    import { createLinker } from './runtime/linker'
    import { provideSubrequest } from './runtime/subrequest'
    import { exists, normalizeUrl, reverseMatch } from './runtime/url/helpers'
    import { lazyJson } from './runtime/url/links'
    import { createUrl } from './runtime/url/url'
    export { parseRoutePath } from './runtime/url/route-path'
    ${exported.join('\n')}
    ${imports.join('\n')}

    const router = createRouter({ ...${quote(table)}, ${converters.length ? `converters: [${converters}]` : ''} })
    const linker = createLinker(router, [${factories}], [${loaders}])
    const answer = createFetch(linker, { ...${quote(app)}, ${provide.length ? `provide(c, hop) { ${provide.join(';')} }` : ''} })
    const buildUrl = /* @__PURE__ */ createUrl(router, ${lazyJson(emitLinks(linked, settings))}, [${filters}])
    const allLinks = ${lazyJson(emitLinks(routes, settings))}

    export default { fetch: ${fetch} }
    export const match = /* @__PURE__ */ createLookup(router, ${params})
    export const url = (to, params, options) => buildUrl(to, params, options)
    export const reverse = (matched, options) => reverseMatch(router, allLinks(), matched, options)
    export const routeExists = (to, params) => exists(router, buildUrl, to, params)
    export const normalize = (to = '/', params) =>
      normalizeUrl(${quote(settings.basePath)}, typeof to === 'string' && !/^[\\w./-]+::/.test(to) ? to : buildUrl(to, params))
    export const routes = ${lazyJson(listed)}
  `
  return bundleRuntime({
    source,
    uses: contents.uses,
    generated: contents.generated.all,
    root,
    plugins: [tuningPlugin],
    options: {
      banner: { js: '// Written by `turnout build` from the routes config. Edits are lost.' },
    },
  })
}
