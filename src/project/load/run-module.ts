import { createRequire, SourceMap } from 'node:module'
import { basename, dirname, resolve } from 'node:path'
import { runInThisContext } from 'node:vm'
import type { BuildFailure, Message } from 'esbuild'
import { LOCATE, type Source } from '../../config/source.ts'
import type { Report } from '../../model/diagnostics.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import { requireNotingReads } from '../inputs.ts'
import { isBuilderModule, portablePath } from '../package-files.ts'
import { EncodingError } from '../read-text.ts'
import { type BundleOptions, bundleConfig } from './bundle-config.ts'

export interface LoadedModule {
  exports: Record<string, unknown>
  /** The text of each of the project's files that it is made of. */
  files: Map<string, string>
}

export interface RunOptions extends BundleOptions {
  /** Names that the rewritten files use. */
  globals?: Record<string, unknown>
  /** Whether bundling has shown that this run would be of no use. */
  isOutdated?(): boolean
}

const SCRIPT_NAME = 'turnout:config'

/** Reports what esbuild found wrong in a file of the project. */
export async function reportMessage(
  { text, location, detail }: Message,
  file: string,
  report: Report,
): Promise<void> {
  if (detail instanceof EncodingError) return report.error({ source: { file, line: detail.line } }, detail)
  const source =
    location && location.file !== '<stdin>' ? { file: location.file, line: location.line } : { file, line: 1 }
  const unknown = /^No matching export in "(.*)" for import "(.*)"/.exec(text)
  if (unknown && /(^|\/)(src|dist)\/index\.[jt]s$/.test(unknown[1])) {
    const known = Object.keys(await import('../../index.ts'))
    return report.error(
      { source },
      new ConfigError('config', `turnout has no export "${unknown[2]}".`, suggest(unknown[2], known)),
    )
  }
  report.error({ source }, new ConfigError('syntax', `${text}.`, 'Correct the file and build again.'))
}

/** Runs a module at build time, as the config is run. Undefined after reporting why it failed. */
export async function runModule(
  file: string,
  root: string,
  report: Report,
  { globals = {}, isOutdated, ...options }: RunOptions = {},
): Promise<LoadedModule | undefined> {
  const shown = portablePath(root, file)
  const bundle = await bundleConfig(file, options).catch(async (failure: BuildFailure) => {
    if (!failure.errors) throw failure
    for (const message of failure.errors) await reportMessage(message, shown, report)
  })
  if (!bundle || isOutdated?.()) return undefined

  const map = new SourceMap(JSON.parse(bundle.sourceMap))
  const names = new Map<string, string | undefined>()
  function sourceAt(line: number, column: number): Source | undefined {
    // The function's header takes the script's first line.
    const entry = map.findEntry(line - 2, column - 1)
    if (!('originalSource' in entry)) return undefined
    if (!names.has(entry.originalSource)) {
      const path = resolve(dirname(file), decodeURIComponent(entry.originalSource))
      names.set(entry.originalSource, isBuilderModule(path) ? undefined : portablePath(root, path))
    }
    const name = names.get(entry.originalSource)
    return name ? { file: name, line: entry.originalLine + 1 } : undefined
  }

  function locate(): Source | undefined {
    const { prepareStackTrace, stackTraceLimit } = Error
    Error.prepareStackTrace = (_, frames) => frames
    Error.stackTraceLimit = 6
    const frames = new Error().stack as unknown as NodeJS.CallSite[]
    Object.assign(Error, { prepareStackTrace, stackTraceLimit })
    for (const frame of frames) {
      if (frame.getFileName() !== SCRIPT_NAME) continue
      const source = sourceAt(frame.getLineNumber() ?? 0, frame.getColumnNumber() ?? 0)
      if (source) return source
    }
    return undefined
  }

  let exports = {}
  try {
    const script = `(async (require, deliver, globalThis, ${Object.keys(globals)}) => {\n${bundle.code}\n})`
    // Two configs can be running at once, so each sees its own locator.
    const scope = new Proxy(globalThis, {
      get: (target, key) => (key === LOCATE ? locate : Reflect.get(target, key)),
    })
    const deliver = (found: object): void => {
      exports = found
    }
    await runInThisContext(script, { filename: SCRIPT_NAME })(
      requireNotingReads(createRequire(file)),
      deliver,
      scope,
      ...Object.values(globals),
    )
    return { exports, files: bundle.files }
  } catch (error) {
    const frames = String((error as Error)?.stack).matchAll(/turnout:config:(\d+):(\d+)/g)
    const source = [...frames].map(([, line, column]) => sourceAt(+line, +column)).find(Boolean)
    const configError = new ConfigError(
      'config',
      `${basename(file)} threw ${String(error)}.`,
      'Correct it and build again.',
    )
    report.error({ source: source ?? { file: shown, line: 1 } }, configError)
    return undefined
  }
}
