import { readFileSync, realpathSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Logger, Plugin, ViteDevServer } from 'vite'
import { formatDiagnostics } from './cli/print.ts'
import { CONFIG_NAME, fileIn, findRoutesConfig } from './project/locate.ts'
import { OUTPUT_FOLDER } from './project/references.ts'
import type { BuildResult } from './setup/build-project.ts'
import { Rebuilder } from './setup/rebuilder.ts'
import { recordBuild } from './setup/stale-build.ts'
import { sourcesOf } from './setup/unwatched.ts'

export interface TurnoutPluginOptions {
  /** The routes config, from Vite's root. Default: the project's `routes.config.ts`. */
  config?: string
}

interface VitestHook {
  configureVitest(context: { vitest: { config: { forceRerunTriggers: string[] } } }): void
}

/** A failed build as Vite's overlay, Rollup and Vitest show errors. */
function viteError(root: string, { diagnostics }: BuildResult) {
  const { file, line } = diagnostics.find(({ severity }) => severity === 'error') ?? diagnostics[0]
  const id = join(root, file)
  return {
    message: formatDiagnostics(diagnostics),
    stack: '',
    plugin: 'turnout',
    id,
    loc: { file: id, line, column: 0 },
  }
}

function findConfig(root: string, { config }: TurnoutPluginOptions): string {
  const file = config ? fileIn('', [resolve(root, config)]) : findRoutesConfig(root)
  if (file) return realpathSync(file)
  throw new Error(
    `There is no ${config ?? CONFIG_NAME} in ${root}. Run \`turnout adopt\`, or give turnout({ config }).`,
  )
}

/**
 * Builds the table before `vite dev`, `vite build` and Vitest, and again when any file that it reads changes.
 *
 * @example export default defineConfig({ plugins: [turnout(), cloudflare()] })
 */
// biome-ignore lint/suspicious/noExplicitAny: Vite's `Plugin` type is not the same from one copy of Vite to the next
export function turnout(options: TurnoutPluginOptions = {}): any {
  let rebuilder: Rebuilder | undefined
  let configFile = ''
  let server: ViteDevServer | undefined
  let isPreview = false
  /** Whether a failed build must stop the tool. A dev server goes on, and answers with the errors. */
  let mustPass = true
  let failure: ReturnType<typeof viteError> | undefined

  function show(outcome: BuildResult, logger: Logger): void {
    const { root, inputs } = rebuilder as Rebuilder
    const hadFailed = Boolean(failure)
    failure = outcome.compiled ? undefined : viteError(root, outcome)
    server?.watcher.add(inputs)
    if (failure && !mustPass) {
      logger.error(failure.message)
      server?.ws.send({ type: 'error', err: failure })
    } else if (!failure) {
      if (outcome.diagnostics.length) logger.warn(formatDiagnostics(outcome.diagnostics))
      // Takes the overlay away.
      if (hadFailed) server?.ws.send({ type: 'full-reload' })
    }
  }

  const plugin: Plugin & VitestHook = {
    name: 'turnout',
    enforce: 'pre',
    config(_, environment) {
      isPreview = Boolean(environment.isPreview)
    },
    // Cloudflare's plugins load the Worker as the server is made, which is before `buildStart`.
    async configResolved({ root, command, logger, plugins }) {
      if (isPreview) return
      mustPass = command === 'build' || plugins.some(({ name }) => name.startsWith('vitest'))
      configFile ||= findConfig(root, options)
      rebuilder ??= new Rebuilder(configFile, (outcome) => show(outcome, logger))
      await rebuilder.latest
    },
    configureServer(made) {
      server = made
      server.watcher.add(rebuilder?.inputs ?? [])
      // A page that is opened later gets the overlay too.
      server.ws.on('connection', () => failure && made.ws.send({ type: 'error', err: failure }))
    },
    // A test that reaches the Worker through `exports` imports nothing of it, so Vitest would not run it again.
    configureVitest({ vitest: { config } }) {
      const folder = join(rebuilder?.root ?? '', OUTPUT_FOLDER).replaceAll('\\', '/')
      const glob = `${folder.replace(/[()[\]{}*?!+@|]/g, '\\$&')}/*.{js,ts,tsx}`
      config.forceRerunTriggers = [...config.forceRerunTriggers, glob]
    },
    async buildStart() {
      if (!rebuilder || server) return
      await rebuilder.latest
      for (const input of rebuilder.inputs) this.addWatchFile(input)
      if (failure) this.error(failure)
    },
    async writeBundle({ dir }, bundle) {
      const { compiled, inputs } = (await rebuilder?.latest) ?? {}
      if (!compiled || !inputs || !dir || compiled.table.options.intended?.includes('stale-build')) return
      const { root } = compiled.build
      const worker = join(root, OUTPUT_FOLDER, 'worker.js')
      const holdsTable = Object.values(bundle).some(
        (file) => file.type === 'chunk' && file.moduleIds.some((id) => resolve(id) === worker),
      )
      if (holdsTable)
        recordBuild(dir, configFile, await sourcesOf(root, [...inputs]), compiled.table.settings.strict)
    },
    watchChange: (id) => rebuilder?.changed(id),
    async load(id) {
      if (!rebuilder || !resolve(id).startsWith(join(rebuilder.root, OUTPUT_FOLDER))) return
      await rebuilder.latest
      if (failure && mustPass) this.error(failure)
      // `vite build` reads no source map from a file, and this one leads back to the config.
      if (!/inline-\d+\.tsx?$/.test(id)) return
      const [, code, map] = /^(.*)\/\/# \S+;base64,(\S+)\s*$/s.exec(readFileSync(id, 'utf8')) ?? []
      return map && { code, map: Buffer.from(map, 'base64').toString() }
    },
  }
  return plugin
}
