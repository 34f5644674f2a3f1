import type { RouteEntry } from '../../config/routes.ts'
import { FAULTY_TARGET } from '../../features/targets.ts'
import { readConditions, showConditions } from '../../model/conditions.ts'
import type { Subject } from '../../model/diagnostics.ts'
import { withinLimit } from '../../model/limits.ts'
import { combineMethods, methodWarnings, showMethods } from '../../model/methods.ts'
import { isEmptySegment, patternWarnings, readPattern, type Scope } from '../../model/scope.ts'
import { type Host, type Parameter, parametersOf, type Route, type Token } from '../../model/table.ts'
import { toHost, toTokens } from '../../model/tokens.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { inherit, readOptions } from './options.ts'
import { namePositions } from './positions.ts'
import { readTarget } from './target.ts'

function checkedParameters(tokens: Token[], hosts: Host[], byParameter: object): Parameter[] {
  const [first = [], ...others] = hosts.map((host) => parametersOf([host]))
  const parameters = [...parametersOf(tokens), ...first]
  const names = parameters.map((parameter) => parameter.name)
  const repeated = names.find((name, index) => names.indexOf(name) !== index)
  if (repeated !== undefined) {
    throw new ConfigError(
      'repeated-parameter',
      `The parameter "${repeated}" appears twice.`,
      'Give each its own name.',
    )
  }
  if (names.includes('__proto__'))
    throw new ConfigError('pattern', 'A parameter cannot be called __proto__.', 'Rename it.')
  const spell = (list: Parameter[]): string =>
    list
      .map((each) => each.name)
      .sort()
      .join()
  if (others.some((list) => spell(list) !== spell(first))) {
    throw new ConfigError(
      'host',
      "A route's hosts must have the same parameters.",
      'Declare one route for each.',
    )
  }
  const unknownName = Object.entries(byParameter).find(([name, value]) => value && !names.includes(name))?.[0]
  if (unknownName) {
    throw new ConfigError(
      'option',
      `\`where\` or \`parse\` names "${unknownName}", which is not a parameter of this route.`,
      suggest(unknownName, names),
    )
  }
  return parameters
}

/** How findings name a route entry, whatever is wrong with it. */
export function labelOf({ methods, pattern }: RouteEntry, scope: Scope): string {
  const shown = showMethods([methods].flat().map((method) => String(method).toUpperCase()))
  return `${shown} ${String(pattern).slice(0, 200) || '/'}${scope.text && ` in ${scope.text}`}`
}

/** A route with all that it inherits. Undefined after reporting an error in its pattern. */
export function readRoute(
  entry: RouteEntry,
  subject: Subject,
  scope: Scope,
  index: number,
  build: Build,
): Route | undefined {
  const { settings, groups } = scope
  const own = readOptions(entry.options, 'route', () => subject, build)
  let options = inherit(scope.options, own)
  const target =
    build.report.attempt(subject, () => readTarget(entry.target, options, subject, build)) ?? FAULTY_TARGET

  const syntax = build.syntaxes.get(options.syntax ?? 'native')
  if (!syntax) return undefined

  return build.report.attempt(subject, () => {
    const tree = readPattern(entry.pattern, scope, options, syntax)
    const methods = combineMethods(entry.methods, tree.methods)
    for (const warning of [...methodWarnings(methods), ...patternWarnings(entry.pattern, options)])
      build.report.warn(subject, warning)
    if (own.params) {
      const [segments, constants] = namePositions(
        tree.segments,
        own.params,
        settings.basePath.split('/').length - 1,
      )
      tree.segments = segments
      if (Object.keys(constants).length) options = inherit(options, { defaults: constants })
    }
    const dropsSlash = settings.trailingSlash === 'ignore' && isEmptySegment(tree.segments.at(-1))
    const tokens = toTokens(dropsSlash ? tree.segments.slice(0, -1) : tree.segments, options, settings)
    const optionalCount = tokens.filter((token) => token.optional).length
    withinLimit(
      optionalCount,
      'optionalSegments',
      'optional segments in a pattern',
      'Use a rest, or the query string.',
    )
    const hosts = [options.host ?? []].flat().map((host) => toHost(host, options, settings))
    const parameters = checkedParameters(tokens, hosts, { ...own.where, ...own.parse })
    const pattern = tree.text || '/'
    const conditions = readConditions(options.when)
    const label = `${showMethods(methods)} ${pattern}${conditions.length ? ` when ${showConditions(conditions)}` : ''}`
    const { source } = subject
    return {
      index,
      label,
      source,
      name: own.name && (options.namePrefix ?? '') + own.name,
      methods,
      pattern,
      tokens,
      hosts,
      conditions,
      parameters,
      target,
      options,
      own,
      groups,
    }
  })
}
