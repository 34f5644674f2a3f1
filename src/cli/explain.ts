import { showMethods } from '../model/methods.ts'
import { TOKEN } from '../model/option-schemas.ts'
import { Mistake, suggest } from '../pattern/mistake.ts'
import { readWranglerConfig } from '../project/wrangler-config.ts'
import { type Explanation, explain as explainRequest } from '../reports/explain/explain.ts'
import { loadProbe } from '../reports/explain/load-probe.ts'
import type { RouteSummary } from '../reports/route-summary.ts'
import { type Command, EXIT, REPORT_FLAGS, WrongCall } from './command.ts'
import { formatColumns, printJson } from './print.ts'
import { compileOrReport } from './project.ts'

export const showRoute = ({ methods, hosts, pattern, source }: RouteSummary): string =>
  `${showMethods(methods)} ${hosts.join(',')}${pattern} (${source})`

function format({
  method,
  url,
  path,
  route,
  params = {},
  stages,
  target,
  upstreamUrls = [],
  status,
  error,
  allow,
  location,
  nearMisses,
}: Explanation): string {
  const section = (title: string, lines: unknown[]): string[][] =>
    lines.filter(Boolean).map((line, index) => [index ? '' : title, String(line)])
  return formatColumns([
    ...section('Request', [
      `${method} ${url}`,
      /^(?:\w+:\/\/[^/?#]*)?([^?#]*)/.exec(url)?.[1] !== path && `matched as ${path}`,
    ]),
    ...section('Route', [route ? showRoute(route) : 'none', route?.name && `named ${route.name}`]),
    ...section(
      'Values',
      Object.entries(params).map(([name, value]) => `${name} = ${JSON.stringify(value)}`),
    ),
    ...section(
      'Stages',
      stages.map(({ stage, detail }, index) => `${index + 1}. ${stage}: ${detail}`),
    ),
    ...section('Target', [target]),
    ...section('Upstream', upstreamUrls),
    ...section('Answer', [
      status && `${status} ${error ?? ''}`,
      allow && `Allow: ${allow.join(', ')}`,
      location && `Location: ${location}`,
    ]),
    ...section(
      route ? 'Near misses' : 'Nearest',
      nearMisses.flatMap((miss) => [showRoute(miss), `  ${miss.reason}`]),
    ),
  ])
}

/** The `vars` of the wrangler config, for upstreams whose URL is one. Secrets are never read. */
function variablesOf(root: string, name: unknown): Record<string, unknown> {
  let environments: NonNullable<ReturnType<typeof readWranglerConfig>>['environments']
  try {
    environments = readWranglerConfig(root)?.environments ?? []
  } catch (error) {
    throw error instanceof Mistake ? new WrongCall(error.message) : error
  }
  const found = environments.find((environment) => environment.name === name)
  if (found || !name) return found?.variables ?? {}
  throw new WrongCall(
    `The wrangler config has no environment "${name}". ${suggest(
      String(name),
      environments.flatMap((each) => each.name ?? []),
    )}`,
  )
}

export const explain: Command = {
  usage: 'METHOD URL',
  summary: 'Show what the worker would do with a request, and why',
  arguments: [2, 2],
  flags: { ...REPORT_FLAGS, env: { type: 'string', short: 'e' } },
  async run([method, url], flags) {
    if (!TOKEN.test(method))
      throw new WrongCall(`"${method}" is not a method. Usage: turnout explain METHOD URL`)
    if (/^[a-z]+:\/\//i.test(url) && !(/^https?:/i.test(url) && URL.canParse(url)))
      throw new WrongCall(`${url} is not an http or https URL.`)
    const compiled = await compileOrReport(flags)
    if (!compiled) return EXIT.findings
    const variables = variablesOf(compiled.build.root, flags.env)
    const explanation = await explainRequest(
      compiled,
      await loadProbe(compiled),
      method.toUpperCase(),
      url,
      variables,
    )
    if (flags.json) printJson(explanation)
    else console.log(format(explanation))
    return EXIT.ok
  },
}
