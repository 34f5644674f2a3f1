import { dirname, extname, resolve, sep } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { emitFailure } from '../compiler/emit/failure.ts'
import { writeFailure } from '../compiler/write-output.ts'
import { isOwnFile, withImports } from '../project/follow-imports.ts'
import { portablePath } from '../project/package-files.ts'
import { type BuildResult, buildProject } from './build-project.ts'

// What a missing import or reference may turn out to be.
const SOURCE = /^\.([cm]?[jt]s|[jt]sx|json|ya?ml)$|^$/

// Chokidar drops a change that follows another within 50 ms, such as the text of a file that was first emptied.
const QUIET_MS = 60

/** Builds one config again and again, a build at a time, and knows which changes call for another. */
export class Rebuilder {
  readonly root: string
  /** The files and folders to watch. */
  inputs: string[] = []
  /** The last build that was asked for. */
  latest: Promise<BuildResult>
  #file: string
  #onBuilt: (outcome: BuildResult) => void
  #hasFailed = false
  #changes = 0
  #state: 'idle' | 'building' | 'waiting' = 'idle'

  constructor(file: string, onBuilt: (outcome: BuildResult) => void) {
    this.root = dirname(file)
    this.#file = file
    this.#onBuilt = onBuilt
    this.latest = this.#build()
  }

  /** Builds if a change to this path may matter. Changes that come during a build share the next one. */
  async changed(path: string): Promise<void> {
    if (!this.#dependsOn(resolve(path))) return
    this.#changes++
    if (this.#state !== 'waiting') {
      this.#state = 'waiting'
      this.latest = this.latest.then(() => this.#quiet()).then(() => this.#build())
    }
    await this.latest
  }

  async #quiet(): Promise<void> {
    const seen = this.#changes
    await delay(QUIET_MS)
    if (seen !== this.#changes) await this.#quiet()
  }

  #dependsOn(path: string): boolean {
    if (!isOwnFile(path)) return false
    if (
      this.inputs.some((input) => input === path || input === dirname(path) || input.startsWith(path + sep))
    )
      return true
    // A failed build has not read all that it needs, and a running one has not said what it read.
    return (this.#hasFailed || this.#state === 'building') && SOURCE.test(extname(path))
  }

  async #build(): Promise<BuildResult> {
    this.#state = 'building'
    const outcome = await buildProject(this.#file, { writes: 'table or errors', advises: false }).catch(
      (error) => this.#crashed(error),
    )
    this.#hasFailed = !outcome.compiled
    const read = await withImports(this.root, [...outcome.inputs])
    this.inputs = this.#hasFailed ? [...new Set([...this.inputs, ...read])] : read
    if (this.#state === 'building') this.#state = 'idle'
    this.#onBuilt(outcome)
    return outcome
  }

  /** A file that vanishes in mid-build, as under `git checkout`, must not end the watching. */
  #crashed(error: unknown): BuildResult {
    const diagnostic = {
      severity: 'error' as const,
      code: 'build',
      file: portablePath(this.root, this.#file),
      line: 1,
      message: `The build stopped: ${error instanceof Error ? error.message : error}`,
      remedy: 'It runs again at the next change.',
    }
    writeFailure(this.root, emitFailure([diagnostic]))
    return { diagnostics: [diagnostic], inputs: new Set([this.#file]) }
  }
}
