import { join } from 'node:path'
import { portablePath } from '../package-files.ts'
import { bundleRuntime, hasHono } from './bundle.ts'
import type { Emitter } from './emitter.ts'
import { emitLinks } from './links.ts'
import type { PackedTable } from './table.ts'

export const OUTPUT_FOLDER = '.turnout'

/** Every piece of the user's text enters the code through this, so none of it can become code. */
const quote = (value: unknown): string => JSON.stringify(value)

export function emitWorker(
  { table, app }: PackedTable,
  emitter: Emitter,
  variables: [string, string][],
): Promise<string> {
  const { root, references } = emitter.build
  const project = (file: string): string => quote(`project:${portablePath(join(root, OUTPUT_FOLDER), file)}`)
  const factories = emitter.factories.all.map((factory, index) => {
    const [module, name] = factory.split('#')
    return `import { ${name} as factory${index} } from './${module}'`
  })
  const converters = emitter.converters.all.map((text, index) => {
    const { file, name } = references.resolve(text)
    return `import { ${quote(name)} as converter${index} } from ${project(file)}`
  })
  const loaders = emitter.modules.all.map(
    (file) => `() => import(${file.startsWith('generated:') ? quote(file) : project(file)})`,
  )
  const list = (prefix: string, items: unknown[]): string => `[${items.map((_, index) => prefix + index)}]`
  const provide = variables.map(([name, expression]) => `c.set('${name}', ${expression})`).join(';')
  if (provide) emitter.uses.add('variables')

  const entry = `
    import { createFetch } from './runtime/dispatch'
    import { lookUp } from './runtime/lookup'
    import { createRouter } from './runtime/router'
    import { createLinker } from './runtime/steps'
    import { createUrl } from './runtime/url'
    ${[...factories, ...converters].join('\n')}

    const router = createRouter({ ...${quote(table)}, ${converters.length ? `converters: ${list('converter', converters)}` : ''} })
    const linker = createLinker(router, ${list('factory', factories)}, [${loaders}])
    const buildUrl = /* @__PURE__ */ createUrl(router, ${quote(quote(emitLinks(emitter.table)))})
    const fetch = createFetch(linker, { ...${quote(app)}, ${provide && `provide(c, call) { ${provide} }`} })

    export default { fetch }
    export const match = (method, path) => lookUp(router, method, path)
    export const url = (name, params, options) => buildUrl(name, params, options)
  `
  return bundleRuntime({
    entry,
    uses: emitter.uses,
    generated: emitter.generated.all,
    options: {
      external: hasHono(root) ? ['hono', 'hono/*'] : [],
      banner: { js: '// Written by `turnout build` from the routes config. Edits are lost.' },
    },
  })
}
