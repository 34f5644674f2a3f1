import { showMethods } from '../model/methods.ts'
import { TOKEN } from '../model/option-schemas.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'
import { readWranglerConfig } from '../project/wrangler-config.ts'
import { type Explanation, explain as explainRequest } from '../reports/explain/explain.ts'
import { loadProbe } from '../reports/explain/load-probe.ts'
import type { RouteSummary } from '../reports/route-summary.ts'
import { type Command, EXIT, REPORT_FLAGS, UsageError } from './command.ts'
import { formatColumns, printJson } from './print.ts'
import { compileOrReport } from './project.ts'

export const showRoute = ({ methods, hosts, pattern, conditions, source }: RouteSummary): string =>
  `${showMethods(methods)} ${hosts.join(',')}${pattern}${conditions.length ? ` when ${conditions.join(' and ')}` : ''} (${source})`

const MAX_MISSES = 10

function format({
  method,
  url,
  path,
  route,
  params = {},
  stages,
  unknown = [],
  answeredBy,
  preflight,
  target,
  upstreamUrls = [],
  key,
  rewritten,
  laterRewrites = [],
  status,
  error,
  allow,
  location,
  nearMisses,
}: Explanation): string {
  const section = (title: string, lines: unknown[]): string[][] =>
    lines.filter(Boolean).map((line, index) => [index ? '' : title, String(line)])
  const own = formatColumns([
    ...section('Request', [
      `${method} ${url}`,
      /^(?:\w+:\/\/[^/?#]*)?([^?#]*)/.exec(url)?.[1] !== path && `matched as ${path}`,
    ]),
    ...section('Route', [route ? showRoute(route) : 'none', route?.name && `named ${route.name}`]),
    ...section('Depends on', unknown),
    ...section(
      'Values',
      Object.entries(params).map(([name, value]) => `${name} = ${JSON.stringify(value)}`),
    ),
    ...section(
      'Stages',
      stages.map(
        ({ stage, detail, followsRewrite }, index) =>
          `${index + 1}. ${stage}: ${detail}${followsRewrite ? " (after the next route's guards)" : ''}`,
      ),
    ),
    ...section('Target', [answeredBy ? `${target}, as the table's ${answeredBy}` : target]),
    ...section('Upstream', upstreamUrls),
    ...section('Key', [key]),
    ...section('Answer', [
      status && `${status} ${error ?? ''}`,
      preflight && "a preflight, which the route's cors answers",
      answeredBy && !status && "the target's own",
      allow && `Allow: ${allow.join(', ')}`,
      location && `Location: ${location}`,
    ]),
    ...section(route ? 'Near misses' : 'Nearest', [
      ...nearMisses.slice(0, MAX_MISSES).flatMap((miss) => [showRoute(miss), `  ${miss.reason}`]),
      nearMisses.length > MAX_MISSES && `and ${nearMisses.length - MAX_MISSES} more, which --json lists`,
    ]),
  ])
  const later = laterRewrites.map((each) => `A later alternative rewrites ${path} to:\n\n${format(each)}`)
  return [own, ...(rewritten ? [`It is rewritten to:\n\n${format(rewritten)}`] : []), ...later].join('\n\n')
}

/** The `vars` of the wrangler config, for upstreams whose URL is one. Secrets are never read. */
function variablesOf(root: string, name: unknown): Record<string, unknown> {
  let environments: NonNullable<ReturnType<typeof readWranglerConfig>>['environments']
  try {
    environments = readWranglerConfig(root)?.environments ?? []
  } catch (error) {
    throw error instanceof ConfigError ? new UsageError(error.message) : error
  }
  const found = environments.find((environment) => environment.name === name)
  if (found || !name) return found?.variables ?? {}
  throw new UsageError(
    `The wrangler config has no environment "${name}". ${suggest(
      String(name),
      environments.flatMap((each) => each.name ?? []),
    )}`,
  )
}

function readHeaders(lines: string[] = []): Headers {
  const headers = new Headers()
  for (const line of lines) {
    const [, name = '', value] = /^([^:]*):([\t -~\u0080-\uffff]*)$/.exec(line) ?? []
    if (!TOKEN.test(name))
      throw new UsageError(`${JSON.stringify(line)} is not a header. Write -H 'name: value'.`)
    if (name.toLowerCase() === 'host')
      throw new UsageError('Give the host in the URL, as in https://api.example.com/users.')
    // Node's Headers hold one byte per character.
    headers.append(name, Buffer.from(value).toString('latin1'))
  }
  // workerd reads those bytes as UTF-8.
  const get = (name: string): string | null => {
    const bytes = Headers.prototype.get.call(headers, name)
    return bytes && Buffer.from(bytes, 'latin1').toString()
  }
  return Object.assign(headers, { get })
}

/** `request.cf`, from fields such as `botManagement.score=1`. */
function readCf(fields: string[] = []): object {
  const cf = Object.create(null)
  for (const field of fields) {
    const [, path, value] = /^([^=]+)=(.*)$/s.exec(field) ?? []
    if (!path) throw new UsageError(`${JSON.stringify(field)} is not a field. Write --cf country=NZ.`)
    const keys = path.split('.')
    let holder = cf
    for (const key of keys.slice(0, -1)) {
      if (typeof holder[key] !== 'object') holder[key] = Object.create(null)
      holder = holder[key]
    }
    holder[keys.at(-1) as string] = value
  }
  return cf
}

export const explain: Command = {
  usage: 'METHOD URL',
  summary: 'Show what the worker would do with a request, and why',
  arguments: [2, 2],
  flags: {
    ...REPORT_FLAGS,
    env: { type: 'string', short: 'e' },
    header: { type: 'string', short: 'H', multiple: true },
    cf: { type: 'string', multiple: true },
  },
  async run([method, url], flags) {
    if (!TOKEN.test(method))
      throw new UsageError(`"${method}" is not a method. Usage: turnout explain METHOD URL`)
    if (/^[a-z]+:\/\//i.test(url) && !(/^https?:/i.test(url) && URL.canParse(url)))
      throw new UsageError(`${url} is not an http or https URL.`)
    const sent = { headers: readHeaders(flags.header as string[]), cf: readCf(flags.cf as string[]) }
    const compiled = await compileOrReport(flags)
    if (!compiled) return EXIT.findings
    const variables = variablesOf(compiled.build.root, flags.env)
    const explanation = await explainRequest(compiled, await loadProbe(compiled), method.toUpperCase(), url, {
      variables,
      ...sent,
    })
    if (flags.json) printJson(explanation)
    else console.log(format(explanation))
    return EXIT.ok
  },
}
