import * as v from 'valibot'
import { callerKey, describeKey } from '../../feature-kit/caller-key.ts'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, type Difference, type PolicyFeature, type Site } from '../../feature-kit/feature.ts'
import { writtenAt } from '../../feature-kit/written-at.ts'
import { nameOf } from '../../model/diagnostics.ts'
import { choose, integer, matching, recordOf, shape } from '../../model/option-schemas.ts'
import { oncePer } from '../../model/remembered.ts'
import type { Group, Route, RouteTable } from '../../model/table.ts'
import { optsOutOf } from '../../model/table.ts'
import { milliseconds } from '../../model/units.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { checkQuotaObject, exportQuotaObject } from './build-object.ts'
import type { Period } from './counter.ts'
import type { QuotaOptions } from './options.ts'
import type { QuotaData } from './worker.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/quota/worker')

type Holder = Route | Group | RouteTable

// RFC 9651 section 3.3.1: the largest integer that a `RateLimit` field can hold.
const limit = integer(0, 999_999_999_999_999)
const MAX_SECONDS = 366 * 86_400

const periodOf = (per: QuotaOptions['per']): Period =>
  per === 'day' || per === 'month' ? per : milliseconds(per) / 1000

function isPeriod(input: unknown): boolean {
  const per = periodOf(input as QuotaOptions['per'])
  return typeof per === 'string' || (Number.isInteger(per) && per >= 1 && per <= MAX_SECONDS)
}

function placeName(holder: Holder): string {
  if ('settings' in holder) return 'table'
  const where = [holder.options.host ?? []].flat().join() + (holder.pattern || '/')
  return 'methods' in holder ? `route ${holder.methods.join()} ${where}` : `group ${where}`
}

interface Allowances {
  /** What each written quota's counters are called. This is a stored format (docs/limits.md). */
  names: Map<Holder, string>
  /** The first quota of each name. */
  first: Map<string, Holder>
}

const allowancesOf = oncePer((table: RouteTable): Allowances => {
  const allowances: Allowances = { names: new Map(), first: new Map() }
  const taken = new Map<string, number>()
  for (const holder of [table, ...table.groups, ...table.routes]) {
    const written = ('own' in holder ? holder.own : holder.options).quota
    if (!written) continue
    let name = written.name ? `name ${written.name}` : placeName(holder)
    // Two groups may have one prefix, and two routes one pattern.
    taken.set(name, (taken.get(name) ?? 0) + 1)
    if (!written.name && taken.get(name) !== 1) name += ` #${taken.get(name)}`
    allowances.names.set(holder, name)
    if (!allowances.first.has(name)) allowances.first.set(name, holder)
  }
  return allowances
})

function resolve(value: QuotaOptions, site: Site): QuotaData {
  const { limit, per, key = 'identity', plans = {}, name = 'default', failOpen = false } = value
  return {
    allowance: allowancesOf(site.table).names.get(writtenAt(site, 'quota')) as string,
    policy: name,
    per: periodOf(per),
    key: typeof key === 'string' ? key : { header: key.header.toLowerCase() },
    limit,
    plans: Object.entries(plans).sort(),
    failOpen,
  }
}

const counting = ({ per, key }: Pick<QuotaData, 'per' | 'key'>): string =>
  `per ${typeof per === 'number' ? `${per} s` : per} by ${describeKey(key)}`

function check(value: QuotaOptions, site: Site): void {
  const { route, options, table, build } = site
  const holder = writtenAt(site, 'quota')
  checkQuotaObject(table, holder, build)
  if (route && !options.auth && !optsOutOf(route, 'auth') && (value.key === 'identity' || value.plans)) {
    const what = value.plans ? 'has plans' : 'is keyed by identity'
    throw new ConfigError(
      'option',
      `The quota ${what}, and the route has no \`auth\`.`,
      'Add `auth`, or write auth: false.',
    )
  }
  const own = resolve(value, site)
  const first = allowancesOf(table).first.get(own.allowance) as Holder
  const { per, key = 'identity' } = first.options.quota as QuotaOptions
  const other = counting({ per: periodOf(per), key })
  if (other === counting(own)) return
  const where = first.label ? nameOf(first) : 'the table'
  const message = `The quota "${value.name}" counts ${counting(own)} here, and ${other} on ${where}.`
  build.report.error(
    holder,
    new ConfigError('option', message, 'Give both the same `per` and `key`, or another name.'),
  )
}

function judge(before: QuotaData | undefined, after: QuotaData | undefined): Difference[] {
  if (!before) return [breaking('limit-added', 'now has a quota')]
  if (!after) return [breaking('limit-lost', 'has lost its quota')]
  const differences: Difference[] = []
  if (before.allowance !== after.allowance || counting(before) !== counting(after))
    differences.push(breaking('limit-lost', `starts its quota's counts again, ${counting(after)}`))
  const [was, is] = [before, after].map(({ plans }) => new Map(plans))
  for (const plan of [undefined, ...new Set([...was.keys(), ...is.keys()])]) {
    const [from, to] = [was.get(plan as string) ?? before.limit, is.get(plan as string) ?? after.limit]
    if (from === to) continue
    const isLooser = to === 'unlimited' || (from !== 'unlimited' && to > from)
    const message = `has a quota of ${to} instead of ${from}${plan === undefined ? '' : ` for the plan ${plan}`}`
    differences.push(breaking(isLooser ? 'limit-lost' : 'policy', message))
  }
  if (after.failOpen && !before.failOpen)
    differences.push(breaking('limit-lost', 'now passes when its quota cannot be checked'))
  return differences
}

export const quota: PolicyFeature<QuotaOptions, QuotaData> = {
  option: 'quota',
  phase: 'target',
  guard: false,
  onRewrite: () => 'follow',
  schema: shape({
    limit,
    per: v.custom(isPeriod, "'day', 'month', or a duration in whole seconds from '1s' to '366d'"),
    key: v.optional(callerKey),
    plans: v.optional(
      recordOf(choose((input) => (typeof input === 'string' ? v.picklist(['unlimited']) : limit))),
    ),
    name: v.optional(matching(/^[ !#-[\]-~]{1,100}$/, 'up to 100 characters of plain ASCII without quotes')),
    failOpen: v.optional(v.boolean()),
  }),
  describe: ({ limit, per, key = 'identity', plans = {}, name, failOpen }) =>
    [
      `${limit} ${counting({ per: periodOf(per), key })}`,
      ...Object.entries(plans).map(([plan, own]) => `${plan} ${own}`),
      name && `shared as "${name}"`,
      failOpen && 'fails open',
    ]
      .filter(Boolean)
      .join(', '),
  check,
  resolve,
  judge,
  openapi: ({ failOpen }, _site, operation) => operation.mayFailWith(429, ...(failOpen ? [] : [503])),
  emit: (value, site, emitter) => emitter.instance(worker.quota, resolve(value, site)),
  emitOnce: exportQuotaObject,
}
