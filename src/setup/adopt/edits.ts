/** Text to put in place of a range. */
export interface Edit {
  start: number
  end: number
  text: string
}

export const insertion = (at: number, text: string): Edit => ({ start: at, end: at, text })

/** Applies edits that do not overlap, with the file's own line ending. */
export function applyEdits(text: string, edits: Edit[]): string {
  const newline = text.includes('\r\n') ? '\r\n' : '\n'
  return edits
    .toSorted((a, b) => a.start - b.start)
    .reduceRight(
      (rest, edit) => rest.slice(0, edit.start) + edit.text.replaceAll('\n', newline) + rest.slice(edit.end),
      text,
    )
}

/** Where the line that holds an offset ends, before its line break. */
export const endOfLine = (text: string, at: number): number => at + text.slice(at).search(/\r?\n|$/)

/** The white space that starts the line that holds an offset. */
export const indentAt = (text: string, at: number): string =>
  /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', at - 1) + 1))?.[0] ?? ''

/** Puts an item before the first one of a list or object, on a line of its own if that one has. */
export function prepend(text: string, opening: number, first: number | undefined, item: string): Edit {
  if (first === undefined) return insertion(opening + 1, item)
  const lineEnd = endOfLine(text, opening)
  if (lineEnd > first) return insertion(first, `${item}, `)
  // A comment above the first item stays with it.
  const at = text.slice(opening, lineEnd).includes('/*') ? opening + 1 : lineEnd
  return insertion(at, `\n${indentAt(text, first)}${item},`)
}
