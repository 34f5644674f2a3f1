import { isEnv, isRecord } from '../../model/option-schemas.ts'
import type { Environment, WranglerConfig } from '../../project/wrangler-config.ts'
import { type Finding, withValues } from './finding.ts'
import { type ValueChange, valueChanges } from './values.ts'

/** A variable or binding that differs in one environment of the wrangler config. */
export interface EnvironmentChange {
  environment?: string
  noun: 'variable' | 'binding'
  name: string
  values: ValueChange[]
}

/** What some data may name: `env()` takes a variable or a binding, and any text may be a binding's name. */
export interface EnvNames {
  settings: Set<string>
  texts: Set<string>
}

export function envNamesIn(
  data: unknown,
  names: EnvNames = { settings: new Set(), texts: new Set() },
): EnvNames {
  if (typeof data === 'string') names.texts.add(data)
  else if (isEnv(data) && !data.parts) names.settings.add(data.name)
  else if (Array.isArray(data) || isRecord(data))
    for (const each of Object.values(data)) envNamesIn(each, names)
  return names
}

export const isNamed = ({ noun, name }: EnvironmentChange, { settings, texts }: EnvNames): boolean =>
  settings.has(name) || (noun === 'binding' && texts.has(name))

// These only matter to `wrangler dev`.
const LOCAL_FIELD = /^(preview_|remote$|experimental_remote$|migrations_)/

const bindingsOf = ({ bindings }: Environment): Map<string, unknown> =>
  new Map(
    Object.values(bindings)
      .flatMap((byName) => [...byName])
      .map(([name, entry]) => [
        name,
        Object.fromEntries(Object.entries(entry).filter(([field]) => !LOCAL_FIELD.test(field))),
      ]),
  )

/** The changes in each environment that both configs have. */
export function environmentChanges(before?: WranglerConfig, after?: WranglerConfig): EnvironmentChange[] {
  return (before?.environments ?? []).flatMap((was) => {
    const is = after?.environments.find(({ name }) => name === was.name)
    if (!is) return []
    const compare = (
      noun: EnvironmentChange['noun'],
      path: string,
      [old, now]: Map<string, unknown>[],
    ): EnvironmentChange[] =>
      [...new Set([...old.keys(), ...now.keys()])]
        .map((name) => ({
          environment: was.name,
          noun,
          name,
          values: valueChanges(`${path}.${name}`, old.get(name), now.get(name)),
        }))
        .filter(({ values }) => values.length)
    return [
      ...compare(
        'variable',
        'vars',
        [was, is].map(({ variables }) => new Map(Object.entries(variables))),
      ),
      ...compare('binding', 'bindings', [was, is].map(bindingsOf)),
    ]
  })
}

const KINDS: Record<string, string> = { target: 'target', upstreams: 'target', auth: 'auth-changed' }
/** What these options read from the environment neither guards a request nor decides where it goes. */
const HARMLESS = ['headers', 'metrics']

/** The changes that an option or the target names in both tables. A name that comes or goes is the option's own change. */
export const environmentFindings = (
  changes: EnvironmentChange[],
  option: string,
  names: EnvNames[],
): Finding[] =>
  changes
    .filter((change) => names.every((each) => isNamed(change, each)))
    .map(({ environment, noun, name, values }) => {
      const where = environment ? ` in the environment "${environment}"` : ''
      const difference = {
        kind: KINDS[option] ?? 'policy',
        breaking: !HARMLESS.includes(option),
        message: `has another ${option}${where}, as the ${noun} ${name} has changed`,
      }
      return withValues(difference, values, true, environment)
    })
