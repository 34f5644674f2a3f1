import { FLOOR, TURNOUT } from './contestants.ts'
import { figure } from './report.ts'
import type { ByContestant, TableResult } from './routing.ts'

const PANEL = { width: 440, height: 170, label: 110, bar: 250 }
// A bar that is off the scale is cut, so that it does not flatten all the others.
const MAX_TIMES_RUNNER_UP = 1.6

function panel([title, values]: [string, ByContestant], index: number): string {
  const [largest, runnerUp] = Object.values(values).sort((a, b) => b - a)
  const scale = largest > runnerUp * MAX_TIMES_RUNNER_UP ? runnerUp * 1.25 : largest
  const bars = Object.entries(values).map(([name, value], row) => {
    const y = 26 + row * 21
    const width = Math.max(1, Math.round((Math.min(value, scale) / scale) * PANEL.bar))
    const fill = name === TURNOUT ? '#d9480f' : name === FLOOR ? '#ced4da' : '#748494'
    const cut =
      value > scale
        ? `<path d="M${PANEL.label + width - 22} ${y + 17}l8 -19" stroke="#fff" stroke-width="5"/>`
        : ''
    return `<text x="${PANEL.label - 8}" y="${y + 12}" text-anchor="end">${name}</text><rect x="${PANEL.label}" y="${y}" width="${width}" height="15" fill="${fill}"/>${cut}<text x="${PANEL.label + width + 6}" y="${y + 12}">${figure(value)}</text>`
  })
  const [x, y] = [(index % 2) * PANEL.width, 44 + (index >> 1) * PANEL.height]
  return `<g transform="translate(${x} ${y})"><text x="${PANEL.label}" y="14" font-weight="bold">${title}</text>\n${bars.join('\n')}</g>`
}

export function chart({ name, routes, match, request, coldStart, kilobytes }: TableResult): string {
  const panels = {
    'Match, ns': match.hits,
    'Whole request, µs': request.hits,
    'Cold start, ms': coldStart,
    'Bundle, kB': kilobytes,
  }
  const title = `${name}, ${routes.toLocaleString('en')} routes, in local workerd. Shorter is better.`
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${2 * PANEL.width} ${44 + 2 * PANEL.height}" font-family="sans-serif" font-size="13" fill="#212529">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/><text x="${PANEL.label}" y="26" font-size="15">${title}</text>
${Object.entries(panels).map(panel).join('\n')}
</svg>
`
}
