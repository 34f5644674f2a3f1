import { resolve } from 'node:path'
import type { Entries, Entry, GroupEntry, RouteEntry, TableEntry } from '../../config/routes.ts'
import { CONVENTIONS, ROUTE_EXPANDERS } from '../../features/conventions.ts'
import { OPTION_SPECS } from '../../features/option-specs.ts'
import { placeOf, type Subject } from '../../model/diagnostics.ts'
import { LIMITS, withinLimit } from '../../model/limits.ts'
import type { LoadedTableOptions } from '../../model/loaded-options.ts'
import { isRecord } from '../../model/option-schemas.ts'
import { isEmptySegment, patternWarnings, readPattern, type Scope } from '../../model/scope.ts'
import type { Group, Route, RouteTable } from '../../model/table.ts'
import { toTokens } from '../../model/tokens.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { readNative } from '../../pattern/native.ts'
import type { Build } from '../../project/build.ts'
import { inherit, readOptions } from './options.ts'
import { labelOf, readRoute } from './route.ts'
import { readSettings } from './settings.ts'
import { loadSyntax } from './syntaxes.ts'
import { readTarget } from './target.ts'

function enterGroup(entry: GroupEntry, subject: Subject, scope: Scope, build: Build): Scope | undefined {
  withinLimit(scope.groups.length + 1, 'groupDepth', 'levels of groups', 'Flatten the groups.')
  if (typeof entry.prefix !== 'string' || !Array.isArray(entry.routes)) {
    throw new ConfigError(
      'config',
      'A group needs a prefix and a list of routes.',
      "Write group('/prefix', options?, [ … ]).",
    )
  }
  const own = readOptions(entry.options, 'group', () => subject, build)
  const options = inherit(scope.options, own)
  const syntax = build.syntaxes.get(options.syntax ?? 'native')
  if (!syntax) return undefined
  const { segments, text } = readPattern(entry.prefix, scope, options, syntax)
  for (const warning of patternWarnings(entry.prefix, options)) build.report.warn(subject, warning)
  if (isEmptySegment(segments.at(-1))) segments.pop()
  const group: Group = {
    ...subject,
    pattern: text,
    tokens: toTokens(segments, options, scope.settings),
    own,
    options,
  }
  return { ...scope, segments, text: text.replace(/\/$/, ''), options, groups: [...scope.groups, group] }
}

/** The entries of nested lists, in order. Bounded, as a list can hold itself or be shared many times over. */
function flatten(entries: unknown[]): unknown[] {
  const flat: unknown[] = []
  const pending: unknown[] = [entries]
  for (let visited = 0; pending.length; visited++) {
    withinLimit(
      Math.max(flat.length, visited / 8),
      'routes',
      'routes in a table',
      'Split the table between workers.',
    )
    const next = pending.pop()
    if (Array.isArray(next)) for (const inner of next.toReversed()) pending.push(inner)
    else if (next) flat.push(next)
  }
  return flat
}

function expandRoute(entry: RouteEntry, scope: Scope, build: Build): RouteEntry[] | undefined {
  for (const expander of ROUTE_EXPANDERS) {
    const entries = expander(entry, scope, build)
    if (entries) return entries
  }
}

/** The line of an option of `defineRoutes`, whose call may be the whole file. */
function optionSubject({ source }: Subject, key: string, build: Build): Subject {
  const lines = build.references.configFiles.get(resolve(build.root, source.file))?.split('\n') ?? []
  const starts = (line: string): boolean => line.trimStart().replace(/['"]/g, '').startsWith(`${key}:`)
  const indent = (line: string): number => line.search(/\S/)
  const found = lines.slice(source.line - 1).filter(starts)
  const outermost = found.toSorted((a, b) => indent(a) - indent(b))[0]
  return { source: outermost ? { ...source, line: lines.indexOf(outermost, source.line - 1) + 1 } : source }
}

function reportRepeatedNames(routes: Route[], { report }: Build): void {
  const named = new Map<string, Route>()
  for (const route of routes) {
    if (route.name === undefined) continue
    const first = named.get(route.name)
    if (!first) named.set(route.name, route)
    else {
      const message = `The name "${route.name}" is already that of ${first.label} (${placeOf(first.source)}).`
      report.error(
        route,
        new ConfigError('repeated-name', message, 'Rename one of them, or give a group a `namePrefix`.'),
        { related: [first] },
      )
    }
  }
}

/** Turns the config's default export into a flat list of routes. Throws a ConfigError to stop the build. */
export async function expand(exported: unknown, file: string, build: Build): Promise<RouteTable> {
  const table = exported as TableEntry | undefined
  if (table?.kind !== 'table' || !Array.isArray(table.config?.routes)) {
    throw new ConfigError(
      'config',
      'The default export is not a table of routes.',
      'Write: export default defineRoutes({ routes: [ … ] })',
    )
  }
  const top: Subject = { source: table.source ?? { file, line: 1 } }
  const { routes: entries, ...written } = table.config
  const own: LoadedTableOptions = readOptions(
    written,
    'table',
    (key) => optionSubject(top, key, build),
    build,
  )
  // Faulty upstreams stay known, so that their routes add no errors of their own.
  own.upstreams ??= Object.fromEntries(
    Object.keys(written.upstreams ?? {}).map((name) => [name, { url: '' }]),
  )
  const settings = readSettings(own, optionSubject(top, 'types', build), build.report)
  const shared = Object.entries(own).filter(([key]) => OPTION_SPECS[key].levels.length > 1)
  const options = inherit({}, Object.fromEntries(shared))
  const routes: Route[] = []
  const groups: Group[] = []
  let seen = 0

  async function walk(list: unknown[], scope: Scope, parent: Subject): Promise<void> {
    for (const each of flatten(list)) {
      if (++seen > 2 * LIMITS.routes || routes.length >= LIMITS.routes) {
        withinLimit(Infinity, 'routes', 'routes in a table', 'Split the table between workers.')
      }
      const entry = (isRecord(each) ? each : {}) as unknown as Entry
      const source = entry.source ?? parent.source
      const convention = CONVENTIONS.get(entry.kind)
      const syntax = (entry as RouteEntry).options?.syntax
      if (syntax) await loadSyntax(syntax, { source }, build)
      if (entry.kind === 'route') {
        const subject = { source, label: labelOf(entry as RouteEntry, scope) }
        const spelled = build.report.attempt(subject, () => expandRoute(entry as RouteEntry, scope, build))
        if (spelled) {
          await walk(spelled, scope, subject)
          continue
        }
        const route = readRoute(entry as RouteEntry, subject, scope, routes.length, build)
        if (route) routes.push(route)
      } else if (entry.kind === 'group') {
        const group = entry as GroupEntry
        const subject = { source, label: `group ${String(group.prefix).slice(0, 200)}` }
        const inner = build.report.attempt(subject, () => enterGroup(group, subject, scope, build))
        if (!inner) continue
        groups.push(inner.groups.at(-1) as Group)
        await walk(group.routes as unknown[], inner, subject)
      } else if (convention) {
        const subject = { source, label: convention.label(entry as never) }
        const expanding = async (): Promise<Entries> =>
          convention.expand(entry as never, scope, build, subject)
        const entries = await expanding().catch((error) => build.report.caught(subject, error))
        await walk([entries], scope, subject)
      } else {
        const remedy = 'Use get(), group() or another builder from turnout.'
        build.report.error(
          parent,
          new ConfigError('config', 'The list of routes holds something that is not a route.', remedy),
        )
      }
    }
  }

  await loadSyntax(options.syntax, optionSubject(top, 'syntax', build), build)
  const { segments } = readNative(settings.basePath)
  await walk(entries as unknown[], { settings, segments, text: settings.basePath, options, groups: [] }, top)
  reportRepeatedNames(routes, build)
  const unmatched: RouteTable['unmatched'] = {}
  for (const key of ['notFound', 'methodNotAllowed'] as const) {
    const subject = { ...top, label: key }
    if (settings[key])
      unmatched[key] = build.report.attempt(subject, () => readTarget(settings[key], options, subject, build))
  }
  return { ...top, settings, options, routes, groups, unmatched }
}
