import type { Subject } from '../model/diagnostics.ts'
import { Mistake, suggest } from '../pattern/mistake.ts'
import type { Build } from './build.ts'
import {
  type BindingKind,
  type Environment,
  readWranglerConfig,
  type WranglerConfig,
} from './wrangler-config.ts'

function entryToAdd(kind: BindingKind, name: string, file: string, environment: string | undefined): string {
  const section = kind === 'service' ? 'services' : 'ratelimits'
  if (file.endsWith('.toml')) {
    const fields =
      kind === 'service'
        ? `binding = "${name}" and service = "<the worker's name>"`
        : `name = "${name}", namespace_id = "<a number>" and simple = { limit = 100, period = 60 }`
    return `Add a [[${environment ? `env.${environment}.` : ''}${section}]] table with ${fields}.`
  }
  const entry =
    kind === 'service'
      ? `"binding": "${name}", "service": "<the worker's name>"`
      : `"name": "${name}", "namespace_id": "<a number>", "simple": { "limit": 100, "period": 60 }`
  return `Add "${section}": [{ ${entry} }]${environment ? ` under "env"."${environment}"` : ''}.`
}

/** Checks each binding that a route names against the wrangler config, which is read only if one does. */
export class Bindings {
  #build: Pick<Build, 'root' | 'report'>
  #config?: { found?: WranglerConfig }
  #checked = new Set<string>()

  constructor(build: Pick<Build, 'root' | 'report'>) {
    this.#build = build
  }

  /** Returns the environments, for what they say of the binding. */
  require(kind: BindingKind, name: string, subject: Subject): Environment[] {
    const { root, report } = this.#build
    if (!this.#config) {
      this.#config = {}
      this.#config.found = readWranglerConfig(root)
      if (!this.#config.found) {
        const message = `There is no wrangler config beside the routes, so the binding "${name}" was not checked.`
        report.warn(subject, new Mistake('binding', message, 'Add wrangler.toml or wrangler.jsonc.'))
      }
    }
    const { file = '', environments = [] } = this.#config.found ?? {}
    if (this.#checked.has(`${kind} ${name}`)) return environments
    this.#checked.add(`${kind} ${name}`)
    for (const environment of environments.filter((each) => !each[kind].has(name))) {
      const where = environment.name
        ? `the environment "${environment.name}" of ${file}, which inherits none`
        : file
      const hint = suggest(name, [...environment[kind].keys()])
      const message = `The ${kind === 'service' ? 'service' : 'rate-limit'} binding "${name}" is not in ${where}.`
      const remedy =
        entryToAdd(kind, name, file, environment.name) + (hint.startsWith('Did') ? ` ${hint}` : '')
      report.error(subject, new Mistake('binding', message, remedy))
    }
    return environments
  }
}
