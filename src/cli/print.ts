import { showExample } from '../model/address.ts'
import { type Diagnostic, placeOf } from '../model/diagnostics.ts'

const MAX_SHOWN = 200

export const printJson = (value: unknown): void => console.log(JSON.stringify(value, null, 2))

export const count = (number: number, noun: string): string =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`

/** Control characters in the user's text would garble the terminal. */
export const visible = (text: string): string =>
  text.replace(/[\p{Cc}\u2028\u2029]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)

export function formatDiagnostics(diagnostics: Diagnostic[]): string {
  const errors = diagnostics.filter((each) => each.severity === 'error')
  // Errors are never crowded out by warnings.
  const shown =
    diagnostics.length > MAX_SHOWN
      ? [...errors, ...diagnostics.filter((each) => !errors.includes(each))]
      : diagnostics
  const blocks = shown
    .slice(0, MAX_SHOWN)
    .map(({ severity, route, message, remedy, example, ...source }) =>
      [
        `${placeOf(source)}: ${severity}${route ? `: ${route}` : ''}`,
        message,
        example && `Example: ${showExample(example)}`,
        remedy,
      ]
        .flatMap((line) => (line ? [visible(line)] : []))
        .join('\n  '),
    )
  const more = diagnostics.length > MAX_SHOWN ? ` The first ${MAX_SHOWN} are shown; --json has them all.` : ''
  return [
    ...blocks,
    `${count(errors.length, 'error')}, ${count(diagnostics.length - errors.length, 'warning')}.${more}`,
  ].join('\n\n')
}

/** Rows with their columns aligned. */
export function formatColumns(rows: string[][]): string {
  const cells = rows.map((row) => row.map(visible))
  const widths = (cells[0] ?? []).map((_, column) =>
    Math.min(
      80,
      cells.reduce((widest, row) => Math.max(widest, row[column].length), 0),
    ),
  )
  return cells
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n')
}
