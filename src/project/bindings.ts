import type { Subject } from '../model/diagnostics.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'
import type { Build } from './build.ts'
import { BINDING_KINDS, type BindingEntry, type BindingKind, entryToAdd } from './wrangler-bindings.ts'
import { type Environment, readWranglerConfig, type WranglerConfig } from './wrangler-config.ts'

/** The project's wrangler config, read once, and the check of each binding that the table names. */
export class Bindings {
  #build: Pick<Build, 'root' | 'report'>
  #read?: { config?: WranglerConfig; fault?: ConfigError }
  #checked = new Set<string>()

  constructor(build: Pick<Build, 'root' | 'report'>) {
    this.#build = build
  }

  #load(): { config?: WranglerConfig; fault?: ConfigError } {
    try {
      this.#read ??= { config: readWranglerConfig(this.#build.root) }
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error
      this.#read = { fault: error }
    }
    return this.#read
  }

  /** Undefined if there is none, or if it is broken. */
  get config(): WranglerConfig | undefined {
    return this.#load().config
  }

  /** Why the wrangler config cannot be read, unless a binding's check has reported that already. */
  get unreportedFault(): ConfigError | undefined {
    return this.#checked.size ? undefined : this.#load().fault
  }

  /** A binding's entry in each environment that has it. */
  entries(kind: BindingKind, name: string): BindingEntry[] {
    return (this.config?.environments ?? [])
      .map(({ bindings }) => bindings[kind].get(name))
      .filter((entry) => entry !== undefined)
  }

  /**
   * Reports a binding that the wrangler config lacks, with the lines to add, in which `fields` replace the placeholders.
   * Returns its entry in each environment that has it.
   */
  require(kind: BindingKind, name: string, subject: Subject, fields?: BindingEntry): BindingEntry[] {
    const { config, fault } = this.#load()
    const { report } = this.#build
    if (fault && !this.#checked.size) report.error(subject, fault)
    else if (!config && !this.#checked.size) {
      const message = `There is no wrangler config beside the routes, so the binding "${name}" was not checked.`
      report.warn(subject, new ConfigError('binding', message, 'Add wrangler.toml or wrangler.jsonc.'))
    }
    const entries = this.entries(kind, name)
    const isNew = !this.#checked.has(`${kind} ${name}`)
    this.#checked.add(`${kind} ${name}`)
    if (!config || !isNew) return entries

    const lacks = (environment: Environment): boolean => !environment.bindings[kind].has(name)
    // A project may deploy its named environments alone, and then its top level needs no bindings.
    const isNamedOnly = entries.length > 0 && lacks(config.environments[0])
    for (const environment of config.environments.slice(isNamedOnly ? 1 : 0).filter(lacks)) {
      const configError = missingBinding(kind, name, config.file, environment, fields)
      if (isNamedOnly) report.warn(subject, configError)
      else report.error(subject, configError)
    }
    return entries
  }
}

function missingBinding(
  kind: BindingKind,
  name: string,
  file: string,
  environment: Environment,
  fields?: BindingEntry,
): ConfigError {
  const { noun, path, nameField, sample } = BINDING_KINDS[kind]
  const where = environment.name
    ? `the environment "${environment.name}" of ${file}, which inherits none`
    : file
  const hint = suggest(name, [...environment.bindings[kind].keys()])
  const lines = entryToAdd(file, path, { [nameField]: name, ...sample, ...fields }, environment.name)
  return new ConfigError(
    'binding',
    `The ${noun} binding "${name}" is not in ${where}.`,
    lines + (hint.startsWith('Did') ? ` ${hint}` : ''),
  )
}
