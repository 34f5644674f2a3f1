import { memberAt } from '../http/dotted-name.ts'
import { isRecord } from '../model/option-schemas.ts'

/** One entry of a wrangler config, such as `{ binding: 'KEYS', id: '…' }`. */
export type BindingEntry = Record<string, unknown>

interface Section {
  /** How findings name the kind. */
  noun: string
  /** Where the config lists them. */
  path: string
  /** The field that holds a binding's name. */
  nameField: 'binding' | 'name'
  /** The other fields of a new entry. */
  sample: BindingEntry
}

const section = (noun: string, path: string, nameField: Section['nameField'], sample = {}): Section => ({
  noun,
  path,
  nameField,
  sample,
})

export const BINDING_KINDS = {
  /** Anything with `fetch`: assets, VPC and mTLS bindings count too. */
  service: section('service', 'services', 'binding', { service: "<the worker's name>" }),
  rateLimit: section('rate-limit', 'ratelimits', 'name', {
    namespace_id: '<a number>',
    simple: { limit: 100, period: 60 },
  }),
  kv: section('KV', 'kv_namespaces', 'binding', { id: "<the namespace's id>" }),
  r2: section('R2', 'r2_buckets', 'binding', { bucket_name: "<the bucket's name>" }),
  d1: section('D1', 'd1_databases', 'binding', { database_id: "<the database's id>" }),
  durableObject: section('Durable Object', 'durable_objects.bindings', 'name', { class_name: '<the class>' }),
  analytics: section('Analytics Engine', 'analytics_engine_datasets', 'binding', {
    dataset: "<the dataset's name>",
  }),
  secret: section('Secrets Store', 'secrets_store_secrets', 'binding', {
    store_id: "<the store's id>",
    secret_name: "<the secret's name>",
  }),
  queue: section('queue', 'queues.producers', 'binding', { queue: "<the queue's name>" }),
}

export type BindingKind = keyof typeof BINDING_KINDS

export type BindingsByKind = Record<BindingKind, Map<string, BindingEntry>>

const OTHER_FETCHERS = ['vpc_services', 'vpc_networks', 'mtls_certificates']
/** The kinds by their `type` under `unsafe.bindings`. */
const UNSAFE_TYPES: Partial<Record<BindingKind, string>> = { rateLimit: 'ratelimit', service: 'service' }

export function entriesAt(holder: unknown, path: string): BindingEntry[] {
  const list = memberAt(holder, path)
  return Array.isArray(list) ? list.filter(isRecord) : []
}

/** The bindings of one environment. `assets` is given apart, as the only one that an environment inherits. */
export function readBindings(environment: unknown, assets: unknown): BindingsByKind {
  const fetchers = [
    ...OTHER_FETCHERS.flatMap((path) => entriesAt(environment, path)),
    ...(isRecord(assets) && assets.binding ? [assets] : []),
  ]
  const kinds = (Object.keys(BINDING_KINDS) as BindingKind[]).map((kind) => {
    const entries = [
      ...entriesAt(environment, BINDING_KINDS[kind].path),
      ...entriesAt(environment, 'unsafe.bindings').filter(({ type }) => type && type === UNSAFE_TYPES[kind]),
      ...(kind === 'service' ? fetchers : []),
    ]
    return [kind, new Map(entries.map((entry) => [String(entry.binding ?? entry.name), entry]))]
  })
  return Object.fromEntries(kinds)
}

/** A value on one line, as TOML or JSON writes it. */
function spell(value: unknown, isToml: boolean): string {
  if (Array.isArray(value)) return `[${value.map((each) => spell(each, isToml)).join(', ')}]`
  return isRecord(value) ? `{ ${spellFields(value, isToml).join(', ')} }` : JSON.stringify(value)
}

const spellFields = (entry: BindingEntry, isToml: boolean): string[] =>
  Object.entries(entry).map(([key, value]) => (isToml ? `${key} = ` : `"${key}": `) + spell(value, isToml))

/** A sentence that gives the lines of a new entry in the list at `path`, in the format of `file`. */
export function entryToAdd(file: string, path: string, entry: BindingEntry, environment?: string): string {
  if (file.endsWith('.toml')) {
    const fields = new Intl.ListFormat('en-GB').format(spellFields(entry, true))
    return `Add a [[${environment ? `env.${environment}.` : ''}${path}]] table with ${fields}.`
  }
  const nested = path.split('.').reduceRight((value: unknown, key) => ({ [key]: value }), [entry])
  return `Add ${spellFields(nested as BindingEntry, false)}${environment ? ` under "env"."${environment}"` : ''}.`
}
