import { factoriesIn } from '../../feature-kit/emitter.ts'
import { breaking, type Difference, type PolicyFeature, type Site } from '../../feature-kit/feature.ts'
import { writtenAt } from '../../feature-kit/written-at.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { scopeList } from './build-jwt.ts'
import { apiKeysOf } from './build-secrets.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/auth/worker')

const distinct = (scopes: string[]): string[] => [...new Set(scopes)]

/** No scopes are required where `auth: false` has opened the route. */
const required = (value: string[], { options }: Site): string[] => (options.auth ? distinct(value) : [])

/** Whether `auth: false` was written below the innermost level that requires scopes. */
function isOpenedBelow(site: Site): boolean {
  const levels: unknown[] = site.route ? [...site.route.groups, site.route] : []
  return levels.indexOf(writtenAt(site, 'auth')) > levels.indexOf(writtenAt(site, 'scopes'))
}

export const scopes: PolicyFeature<string[], string[] | undefined> = {
  option: 'scopes',
  inherit: 'concatenate',
  phase: 'route',
  guard: { covers: (held, wanted) => wanted.every((scope) => held.includes(scope)) },
  schema: scopeList,
  describe: (value) => (value.length ? distinct(value).join(' ') : []),
  check(value, site) {
    const { auth } = site.options
    if (!value.length || (!auth && isOpenedBelow(site))) return
    if (!auth)
      throw new ConfigError('option', 'The route has `scopes`, and no `auth` to give any.', 'Add `auth`.')
    if (auth.jwt || (auth.apiKey && apiKeysOf(auth.apiKey).store)) return
    const message = 'Only tokens and stored keys have scopes, so every caller of this route gets a 403.'
    const remedy = 'Add `jwt` or `apiKey: { store }` to its `auth`, or write scopes: false.'
    site.build.report.warn(site.subject, new ConfigError('option', message, remedy))
  },
  resolve(value, site) {
    const all = required(value, site)
    return all.length ? all.sort() : undefined
  },
  judge(before = [], after = []) {
    const found: Difference[] = []
    const lost = before.filter((scope) => !after.includes(scope))
    const added = after.filter((scope) => !before.includes(scope))
    if (lost.length) found.push(breaking('auth-changed', `no longer needs the scope ${lost.join(' and ')}`))
    if (added.length) found.push(breaking('auth-changed', `now needs the scope ${added.join(' and ')}`))
    return found
  },
  openapi(value, site, operation) {
    const all = required(value, site)
    if (!all.length) return
    operation.security = operation.security?.map((requirement) =>
      Object.fromEntries(
        Object.entries(requirement).map(([name, own]) => [name, distinct([...own, ...all])]),
      ),
    )
    operation.mayFailWith(403)
  },
  emit(value, site, emitter) {
    const all = required(value, site)
    return all.length ? emitter.instance(worker.scopes, all) : []
  },
}
