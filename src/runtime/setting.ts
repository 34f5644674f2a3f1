import type { Context } from 'hono'
import type { EnvValue } from '../config/values.ts'
import type { Exchange, Hop, StateKey } from './exchange.ts'
import { hopOf, setState, stateOf } from './exchange.ts'
import type { FusedPolicy, Linker } from './linker.ts'
import type { TargetPolicy } from './phases.ts'
import { singleFlight } from './single-flight.ts'

export type Setting = string | EnvValue

interface StoredSecret {
  get(): Promise<string>
}

/** The Secrets Store values that a request has fetched, by binding. */
const FETCHED: StateKey<Exchange, Map<string, string | undefined>> = /* @__PURE__ */ Symbol()

const readOnce = /* @__PURE__ */ singleFlight<string | undefined>()

const isStored = (binding: unknown): binding is StoredSecret =>
  typeof (binding as StoredSecret | undefined)?.get === 'function'

/**
 * Fetches those of the variables that are Secrets Store bindings, so that they can be read like any other.
 * The build does this for every `env()` in the data of a policy or target. One that fails is left unset.
 */
export function fetchSecrets(c: Context, names: string[]): Promise<unknown> | undefined {
  if (!names.some((name) => isStored(c.env?.[name]))) return undefined
  const { exchange } = hopOf(c)
  const values = stateOf(exchange, FETCHED) ?? new Map()
  setState(exchange, FETCHED, values)
  return Promise.all(
    names.map(async (name) => {
      if (values.has(name) || !isStored(c.env[name])) return
      const report = (error: unknown): undefined => void console.error(`${name} cannot be read: ${error}`)
      values.set(name, await readOnce(c, name, () => c.env[name].get(), report))
    }),
  )
}

type Runnable = FusedPolicy | ((c: Context, second: never, hop: Hop) => unknown)

function afterSecrets<Run extends Runnable>(names: string[], run: Run): Run {
  const wait = (c: Context, go: () => unknown): unknown => fetchSecrets(c, names)?.then(go) ?? go()
  return (
    typeof run === 'function'
      ? (c: Context, second: never, hop: Hop) => wait(c, () => run(c, second, hop))
      : { enter: (c: Context, hop: Hop) => wait(c, () => run.enter(c, hop)) }
  ) as Run
}

/** A policy or target that first fetches the Secrets Store bindings among the variables that it names. */
export async function withSecrets(
  { names, inner }: { names: string[]; inner: number },
  linker: Linker,
): Promise<Runnable | TargetPolicy> {
  const made = await linker.instance<Runnable | TargetPolicy>(inner)
  if (!USES.targetPhase || !('queue' in made)) return afterSecrets(names, made as Runnable)
  return {
    ...made,
    queue: (c, hop) => {
      const policy = made.queue(c, hop)
      return policy && afterSecrets(names, policy)
    },
  }
}

function variable(c: Context, name: string): unknown {
  const value = c.env?.[name]
  return isStored(value) ? stateOf(hopOf(c).exchange, FETCHED)?.get(name) : value
}

function textOf(value: unknown): string | undefined {
  // A secret piped from a file ends in a newline, and on Windows may start with a byte order mark.
  if (typeof value === 'string') return value.trim() ? value.replace(/^\ufeff|[\r\n]+$/g, '') : undefined
  // A binding, or JSON with nothing in it, must not pass for a secret that anybody could guess.
  const isJson = typeof value !== 'object' || Array.isArray(value) || value?.constructor === Object
  const text = isJson ? JSON.stringify(value) : undefined
  return text === '[]' || text === '{}' ? undefined : text
}

/** A setting's text for this request. Undefined if a variable in it is missing or blank. */
export function optionalSetting(c: Context, setting: Setting): string | undefined {
  if (typeof setting === 'string') return setting
  if (!setting.parts) return textOf(variable(c, setting.name))
  const texts = setting.parts.map((part) => optionalSetting(c, part))
  return texts.includes(undefined) ? undefined : texts.join('')
}

/** For an option that takes a list: each text of a variable that holds a JSON list, or else the setting's one text. */
export function settingList(c: Context, setting: Setting): string[] {
  const text = optionalSetting(c, setting)
  if (text === undefined) return []
  // A secret, or a line of .dev.vars, can hold JSON only as text.
  if (typeof setting !== 'string' && /^\s*\[\s*"/.test(text)) {
    try {
      return (JSON.parse(text) as unknown[]).flatMap((each) => textOf(each) ?? [])
    } catch {}
  }
  return [text]
}

/** The client sees a bare 500; the log says what to set. */
export function missing(what: string): never {
  throw new Error(`${what} is not set. Add it to the worker's bindings, variables or secrets.`)
}

// @early
export function readSetting(c: Context, setting: Setting): string {
  if (typeof setting === 'string') return setting
  const text = USES.envValues
    ? (optionalSetting(c, setting) ?? setting.parts?.map((part) => readSetting(c, part)).join(''))
    : undefined
  return text ?? missing(setting.name)
}
