import { dirname, resolve } from 'node:path'
import { type Command, EXIT, type Flags, REPORT_FLAGS, UsageError } from '../../../cli/command.ts'
import { formatColumns, printJson, visible } from '../../../cli/print.ts'
import { compileOrReport, configFile } from '../../../cli/project.ts'
import { suggest } from '../../../pattern/config-error.ts'
import { findWranglerFile } from '../../../project/locate.ts'
import { readWranglerConfig } from '../../../project/wrangler-config.ts'
import { apiKeysOf } from '../build-secrets.ts'
import type { KeyInfo } from './format.ts'
import { createKey, type KeyStore, listKeys, type NewKey, revokeKey, rotateKey } from './manage.ts'
import { wranglerKv } from './wrangler-kv.ts'

type KeyFlags = Flags & Partial<Record<'store' | 'env' | 'persist-to' | 'plan' | 'expires' | 'grace', string>>

interface Action {
  /** What its one argument is called, if it takes one. */
  argument?: string
  /** The flags that no other action takes. */
  flags: string[]
  run(kv: KeyStore, argument: string, flags: KeyFlags): Promise<void>
}

/** The key alone goes to standard output, so that a script can take it. */
function printKey(made: NewKey, flags: Flags): void {
  if (flags.json) printJson(made)
  else {
    const where = flags.remote ? "on Cloudflare's" : 'in the local'
    const ends = made.expires ? `, ${hasExpired(made) ? 'expired since' : 'good until'} ${made.expires}` : ''
    console.error(
      `The key ${made.id} of ${visible(made.subject)} is ${where} store${ends}. It is shown only once.`,
    )
    console.log(made.key)
  }
}

const hasExpired = ({ expires }: KeyInfo): boolean => Date.parse(expires ?? '') <= Date.now()

function rowOf(key: KeyInfo): string[] {
  const { id, subject, plan = '', scopes, created, expires = '', replacedBy } = key
  const state = hasExpired(key) ? 'expired' : replacedBy ? `replaced by ${replacedBy}` : ''
  return [id, subject, plan, scopes.join(' '), created.slice(0, 10), expires, state]
}

const ACTIONS = new Map<string, Action>(
  Object.entries({
    create: {
      argument: 'SUBJECT',
      flags: ['subject', 'scopes', 'plan', 'expires'],
      async run(kv, subject, flags) {
        const scopes = [flags.scopes ?? []].flat().flatMap((list) => `${list}`.match(/[^\s,]+/g) ?? [])
        printKey(await createKey(kv, { subject, scopes, plan: flags.plan, expires: flags.expires }), flags)
      },
    },
    list: {
      flags: [],
      async run(kv, _, flags) {
        const keys = await listKeys(kv)
        const heads = ['ID', 'SUBJECT', 'PLAN', 'SCOPES', 'CREATED', 'EXPIRES', '']
        if (flags.json) printJson(keys)
        else console.log(keys.length ? formatColumns([heads, ...keys.map(rowOf)]) : 'There are no keys.')
      },
    },
    revoke: {
      argument: 'ID',
      flags: [],
      async run(kv, id, flags) {
        if (!(await revokeKey(kv, id))) throw new Error(`There is no key ${id}.`)
        if (flags.json) printJson({ id, revoked: true })
        else console.log(`The key ${id} is revoked.`)
      },
    },
    rotate: {
      argument: 'ID',
      flags: ['grace'],
      run: async (kv, id, flags) => printKey(await rotateKey(kv, id, { grace: flags.grace as never }), flags),
    },
  } satisfies Record<string, Action>),
)

/** Undefined after printing why the table does not build. */
async function storeOfTable(flags: Flags): Promise<string | undefined> {
  const table = (await compileOrReport(flags))?.table
  if (!table) return undefined
  const named = [table, ...table.routes].map(
    ({ options: { auth } }) => auth?.apiKey && apiKeysOf(auth.apiKey).store,
  )
  const stores = [...new Set(named)].filter(Boolean)
  if (stores.length === 1) return stores[0]
  throw new UsageError(
    stores.length
      ? `The table has the stores ${stores.join(' and ')}. Choose one with --store.`
      : "No route has auth: { apiKey: { store: 'BINDING' } }. Add one, or name a KV binding with --store.",
  )
}

/** The store, and whether it is Cloudflare's and not the local one. */
function openStore(store: string, flags: KeyFlags): [KeyStore, isRemote: boolean] {
  const root = dirname(configFile(flags))
  const config = readWranglerConfig(root)
  if (!config) throw new UsageError('There is no wrangler config beside the routes.')
  const { env = process.env.CLOUDFLARE_ENV || undefined, remote, 'persist-to': folder } = flags
  const environment = config.environments.find(({ name }) => name === env)
  if (!environment) throw new UsageError(`${config.file} has no environment "${env}".`)
  const { kv } = environment.bindings
  const binding = kv.get(store)
  if (!binding) {
    const where = env ? `the environment "${env}" of ${config.file}` : config.file
    throw new UsageError(`The KV binding "${store}" is not in ${where}. ${suggest(store, [...kv.keys()])}`)
  }
  // `wrangler dev` reads such a binding from Cloudflare, so a key in the local store would never be found.
  const isBoundRemotely = binding.remote === true && !remote && !flags.local && !folder
  if (isBoundRemotely)
    console.error(
      `${store} has remote = true in ${config.file}, so Cloudflare's store is used. --local overrides that.`,
    )
  const isRemote = Boolean(remote) || isBoundRemotely
  const opened = wranglerKv(root, [
    ...['--binding', store, '--config', findWranglerFile(root) as string],
    isRemote ? '--remote' : '--local',
    // `wrangler dev` uses the preview namespace where there is one.
    ...(binding.preview_id ? [`--preview=${!remote}`] : []),
    ...(env ? ['--env', env] : []),
    ...(folder ? ['--persist-to', resolve(folder)] : []),
  ])
  return [opened, isRemote]
}

function readCall([name, given]: string[], flags: Flags): [Action, string] {
  const action = ACTIONS.get(name)
  if (!action)
    throw new UsageError(`There is no command "keys ${name}". ${suggest(name, [...ACTIONS.keys()])}`)
  const stray = [...ACTIONS.values()]
    .flatMap((other) => (other === action ? [] : other.flags))
    .find((flag) => flags[flag] !== undefined)
  if (stray) throw new UsageError(`keys ${name} does not take --${stray}.`)
  if (flags.remote && (flags.local || flags['persist-to']))
    throw new UsageError('--remote goes with neither --local nor --persist-to.')
  const values = [given, flags.subject].filter((value) => value !== undefined)
  if (values.length !== (action.argument ? 1 : 0))
    throw new UsageError(`Usage: turnout keys ${name} ${action.argument ?? ''}`.trim())
  return [action, `${values[0]}`]
}

const TEXT = { type: 'string' } as const

export const keys: Command = {
  usage: 'create SUBJECT | list | revoke ID | rotate ID',
  summary: 'Manage the API keys that are kept in KV',
  arguments: [1, 2],
  flags: {
    subject: TEXT,
    scopes: { ...TEXT, multiple: true },
    plan: TEXT,
    expires: TEXT,
    grace: TEXT,
    store: TEXT,
    local: { type: 'boolean' },
    remote: { type: 'boolean' },
    env: TEXT,
    'persist-to': TEXT,
    ...REPORT_FLAGS,
  },
  async run(positionals, flags: KeyFlags) {
    const [action, argument] = readCall(positionals, flags)
    const store = flags.store ?? (await storeOfTable(flags))
    if (!store) return EXIT.findings
    try {
      const [kv, remote] = openStore(store, flags)
      await action.run(kv, argument, { ...flags, remote })
      return EXIT.ok
    } catch (error) {
      const { message } = error as Error
      if (error instanceof UsageError || error instanceof TypeError) throw new UsageError(message)
      if (flags.json) printJson({ ok: false, error: message })
      else console.error(message)
      return EXIT.findings
    }
  },
}
