import { ConfigError } from '../../pattern/config-error.ts'
import { isExternal, withSingleSlashes } from './rule-url.ts'

/** A line of a `_redirects` file that can answer requests. */
export interface Rule {
  line: number
  /** The scheme and host, for a source that names them as in Netlify's format. */
  origin?: string
  /** Both are encoded as the URL parser would. */
  source: string
  destination: string
  status: number
}

export interface Fault {
  line: number
  configError: ConfigError
}

/** A `*` or `:name` of a source. Splitting by it leaves those at the odd positions. */
export const VALUE = /(\*|:[A-Za-z]\w*)/

const STATUSES = [200, 301, 302, 303, 307, 308]
// No URL that reaches a Worker is longer.
const MAX_LINE_LENGTH = 16_384

/** The names of a source's values, in order. */
export const namesIn = (source: string): string[] =>
  source
    .split(VALUE)
    .flatMap((part, index) => (index % 2 === 0 ? [] : part === '*' ? 'splat' : part.slice(1)))

const skipped = (problem: string, remedy: string): ConfigError =>
  new ConfigError('unread-rule', `This line is left out: ${problem}.`, remedy)

/** Under a scheme that the parser does not know, a backslash stays what it is. */
const parsePath = (path: string): URL => new URL(`rule://host${path.startsWith('/') ? '' : '/'}${path}`)

function readSource(written: string): Pick<Rule, 'origin' | 'source'> {
  const [, start, path] = /^(https?:\/\/[^/?#]*)?(.*)/is.exec(written) as string[]
  if (start && (!URL.canParse(start) || /[*@]/.test(start)))
    throw skipped(
      `"${start.slice(0, 200)}" is not one host`,
      'Write a line for each host, or write the path alone and give redirects() the option `host`.',
    )
  const source = parsePath(path).pathname
  const names = namesIn(source)
  const repeated = names.find((name, index) => names.indexOf(name) !== index)
  if (repeated === 'splat')
    throw skipped(
      'a source can have only one `*`, which is named :splat',
      'Use a :name for each other segment.',
    )
  if (repeated) throw skipped(`:${repeated} appears twice in the source`, 'Give each its own name.')
  return { origin: start && new URL(start).origin, source }
}

function readDestination(written: string): string {
  const [, host, rest] = /^https:\/\/+([^/]+)\/?(.*)/.exec(written) ?? []
  if (!host && !written.startsWith('/'))
    throw skipped(
      `the destination "${written.slice(0, 200)}" is neither a path nor an https URL`,
      'Start it with / or https://.',
    )
  const { pathname, search, hash } = parsePath(host ? rest : written)
  return (host ? `https://${host}` : '') + pathname + search + hash
}

function readRule(content: string, line: number): Rule {
  if (content.length > MAX_LINE_LENGTH)
    throw skipped(`it has more than ${MAX_LINE_LENGTH.toLocaleString('en')} characters`, 'Shorten it.')
  const words = content.split(/\s+/)
  const comment = words.findIndex((word) => word.startsWith('#'))
  if (comment > 0) words.length = comment
  if (words.length < 2 || words.length > 3)
    throw skipped(
      `it has ${words.length === 1 ? 'one word' : `${words.length} words`}`,
      'Write "source destination", and a status if it is not 302. A space in a path is %20.',
    )
  const [{ origin, source }, destination, status] = [
    readSource(words[0]),
    readDestination(words[1]),
    // Netlify's `!` puts a rule before the site's files, which are not served here.
    Number(words[2]?.replace(/(?<=\d)!$/, '') ?? 302),
  ]
  if (!STATUSES.includes(status))
    throw skipped(
      `"${words[2].slice(0, 200)}" is not a status of this format`,
      `Use one of ${STATUSES.join(', ')}.`,
    )
  if (destination.startsWith('/') && /\/\*?$/.test(source) && /\/index(.html)?$/.test(destination))
    throw skipped(
      'Cloudflare takes a rule from a folder to an index page for a loop, as its assets redirect the page back to the folder',
      "Name the folder as the destination. For a single-page app in a bucket, write get('/*', firstOf([bucket('FILES'), bucket('FILES', 'index.html')])). For one in static assets, set assets.not_found_handling to \"single-page-application\" in the wrangler config.",
    )
  if (status === 200 && destination.startsWith('https:'))
    throw skipped('a rule with the status 200 cannot lead to another site', 'Use a route with proxy().')
  if (!URL.canParse(destination.replace(/:[A-Za-z]\w*/g, 'a'), 'https://host'))
    throw skipped('the destination is not a URL', 'Correct its host.')
  return { line, origin, source, destination, status }
}

/** What is odd about a line that Cloudflare reads all the same. */
function doubtOf(content: string, { source, destination }: Rule): ConfigError | undefined {
  const [written] = content.split(/\s/, 1)
  if (/[?#]/.test(written))
    return new ConfigError(
      'unread-rule',
      `The source's query or fragment is left out, so this rule takes every request for ${source}.`,
      'Remove it, or write a route with `when: { query }`.',
    )
  if (/[\p{Cf}\p{Cc}]|^["'“‘]/u.test(written))
    return new ConfigError(
      'unread-rule',
      `The source has a quotation mark or an invisible character, and is read as ${source}.`,
      'Remove it, or write it percent-encoded.',
    )
  const names = namesIn(source)
  const unknown = destination
    .match(/(?<=\/):[A-Za-z]\w*/g)
    ?.find((each) => !names.some((name) => each.startsWith(`:${name}`)))
  if (unknown)
    return new ConfigError(
      'unread-rule',
      `The source has no value for ${unknown}, which is sent as it stands.`,
      'Correct the name, or write %3A for a colon.',
    )
}

/** Reads a `_redirects` file as Cloudflare does, but to its end. */
export function readRules(text: string): { rules: Rule[]; faults: Fault[] } {
  const rules: Rule[] = []
  const faults: Fault[] = []
  let hasValues = false
  for (const [index, written] of text.split(/\r\n?|\n/).entries()) {
    const [line, content] = [index + 1, written.trim()]
    if (!content || content.startsWith('#')) continue
    try {
      const rule = readRule(content, line)
      // Cloudflare merges a destination's slashes from the first source with a value on.
      hasValues ||= VALUE.test(rule.source)
      if (hasValues && !isExternal(rule.destination)) rule.destination = withSingleSlashes(rule.destination)
      rules.push(rule)
      const configError = doubtOf(content, rule)
      if (configError) faults.push({ line, configError })
    } catch (configError) {
      if (!(configError instanceof ConfigError)) throw configError
      faults.push({ line, configError })
    }
  }
  if (!text.trim())
    faults.push({
      line: 1,
      configError: new ConfigError(
        'unread-rule',
        'The file is empty.',
        'If it is meant to be, write a comment in it.',
      ),
    })
  return { rules, faults }
}
