import { showExample } from '../model/address.ts'
import type { NotCompared } from '../reports/diff/not-compared.ts'
import type { CountedChange, DiffReport } from '../reports/diff/report.ts'
import type { ValueChange } from '../reports/diff/values.ts'
import { showRoute } from './explain.ts'
import { count, visible } from './print.ts'

const MAX_VALUES = 12
const MAX_NAMES = 20
const MAX_LENGTH = 160

/** Two values as text. Long ones are cut to the place where they first differ. */
function showPair({ before, after }: ValueChange): string[] {
  const texts = [before, after].map((value) => JSON.stringify(value) ?? 'not set')
  let same = 0
  while (same < texts[0].length && texts[0][same] === texts[1][same]) same++
  const start = same > MAX_LENGTH / 2 && texts.some((text) => text.length > MAX_LENGTH) ? same - 20 : 0
  return texts.map(
    (text) =>
      `${start ? '…' : ''}${text.slice(start, start + MAX_LENGTH)}${text.length > start + MAX_LENGTH ? '…' : ''}`,
  )
}

function changeLines({
  breaking,
  example,
  message,
  before,
  after,
  values,
  count: routes,
}: CountedChange): string[] {
  const [was, now] = [before, after].map((route) => route && showRoute(route))
  return [
    `${breaking ? 'breaking' : 'note'}: ${example ? showExample(example) : 'a request'} ${message}`,
    ...values.slice(0, MAX_VALUES).map((value) => `  ${value.option}: ${showPair(value).join(' -> ')}`),
    values.length > MAX_VALUES &&
      `  and ${count(values.length - MAX_VALUES, 'more value')}, which --json lists`,
    ...(routes > 1
      ? [`  on ${count(routes, 'route')}, such as ${now ?? was}`]
      : was && was === now
        ? [`  on ${now}`]
        : [was && `  was ${was}`, now && `  now ${now}`]),
  ].filter((line) => typeof line === 'string')
}

const gapLine = ({ message, names }: NotCompared): string =>
  `  ${message}: ${names.slice(0, MAX_NAMES).join(', ')}${names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : ''}`

export function formatDiff({ changes, notCompared }: DiffReport): string {
  const breaking = changes.filter((change) => change.breaking).length
  const summary = changes.length
    ? `${count(breaking, 'breaking change')}, ${count(changes.length - breaking, 'note')}.`
    : `No request changes its fate${notCompared.length ? ' in what was compared' : ''}.`
  const gaps = notCompared.length ? [['Not compared:', ...notCompared.map(gapLine)]] : []
  return [...changes.map(changeLines), [summary], ...gaps]
    .map((lines) => lines.map(visible).join('\n'))
    .join('\n\n')
}
