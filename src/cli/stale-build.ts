import { findStaleBuild } from '../setup/stale-build.ts'
import { formatDiagnostics } from './print.ts'

/** The custom build that `turnout/vite` adds to the wrangler config in Vite's output. */
export function report(record: string): void {
  const diagnostics = findStaleBuild(record)
  if (diagnostics.length) console.error(formatDiagnostics(diagnostics))
  const uploads = !['dev', 'types'].includes(process.env.WRANGLER_COMMAND ?? '')
  if (uploads && diagnostics.some(({ severity }) => severity === 'error')) process.exitCode = 1
}
