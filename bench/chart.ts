import type { ByContestant } from './race.ts'
import { type Columns, figure, isFloor, TURNOUT } from './report.ts'

const PANEL = { width: 440, height: 130, label: 130, bar: 250 }

function panel([title, values]: [string, ByContestant], index: number): string {
  const scale = Math.max(...Object.values(values))
  const bars = Object.entries(values).map(([name, value], row) => {
    const y = 26 + row * 21
    const width = Math.max(1, Math.round((value / scale) * PANEL.bar))
    const fill = name === TURNOUT ? '#d9480f' : isFloor(name) ? '#ced4da' : '#748494'
    return `<text x="${PANEL.label - 8}" y="${y + 12}" text-anchor="end">${name}</text><rect x="${PANEL.label}" y="${y}" width="${width}" height="15" fill="${fill}"/><text x="${PANEL.label + width + 6}" y="${y + 12}">${figure(value)}</text>`
  })
  const [x, y] = [(index % 2) * PANEL.width, 44 + (index >> 1) * PANEL.height]
  return `<g transform="translate(${x} ${y})"><text x="${PANEL.label}" y="14" font-weight="bold">${title}</text>\n${bars.join('\n')}</g>`
}

/** Four measures as bars, two by two. */
export function chart(title: string, panels: Columns): string {
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${2 * PANEL.width} ${44 + 2 * PANEL.height}" font-family="sans-serif" font-size="13" fill="#212529">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/><text x="${PANEL.label}" y="26" font-size="15">${title}</text>
${Object.entries(panels).map(panel).join('\n')}
</svg>
`
}
