import { dirname } from 'node:path'
import { type Compilation, compile, emitFiles } from '../compiler/compile.ts'
import { emitFailure } from '../compiler/emit/failure.ts'
import { writeFailure, writeOutput } from '../compiler/write-output.ts'
import type { Diagnostic } from '../model/diagnostics.ts'
import { underStrict } from '../model/strict.ts'
import { recordInputs } from '../project/inputs.ts'
import { inPhase } from '../project/phases.ts'
import { adviseOnSetup } from './advice.ts'

export interface BuildMode {
  /** What is left in the output folder: nothing, a table that passed, or else a worker that answers with the errors. */
  writes: 'nothing' | 'table' | 'table or errors'
  /** Whether to look at the wrangler, Vite and Vitest configs too. */
  advises: boolean
}

export interface BuildResult extends Compilation {
  /** The files and folders that were read. */
  inputs: Set<string>
}

function withAdvice({ compiled, diagnostics }: Compilation, advice: Diagnostic[]): Compilation {
  // The error may be in a file that is not watched. Other advice can wait for a table, which may accept it.
  if (!compiled)
    return { diagnostics: [...diagnostics, ...advice.filter(({ code }) => code === 'unwatched')] }
  const { options, settings } = compiled.table
  const findings = advice
    .filter(({ code }) => !options.intended?.includes(code))
    // An unwatched file cannot change what ships, and should not stop the dev server that it concerns.
    .map((each) => (each.code === 'unwatched' ? each : underStrict(each, settings.strict)))
  const hasFailed = findings.some(({ severity }) => severity === 'error')
  return { compiled: hasFailed ? undefined : compiled, diagnostics: [...diagnostics, ...findings] }
}

/** Builds the config at a real path. */
export function buildProject(file: string, { writes, advises }: BuildMode): Promise<BuildResult> {
  const root = dirname(file)
  const inputs = new Set([file])
  return recordInputs(inputs, () =>
    inPhase('Writing the worker', async () => {
      const compilation = await compile(file)
      const files = compilation.compiled && (await emitFiles(compilation.compiled))
      const { compiled, diagnostics } = withAdvice(
        compilation,
        advises ? await adviseOnSetup(root, [...inputs], compilation.compiled) : [],
      )
      if (compiled && files && writes !== 'nothing') writeOutput(root, files)
      if (!compiled && writes === 'table or errors') writeFailure(root, emitFailure(diagnostics))
      return { compiled, diagnostics, inputs }
    }),
  )
}
