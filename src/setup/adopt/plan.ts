import { existsSync, lstatSync, readFileSync } from 'node:fs'
import { readText } from '../../project/read-text.ts'

/** A file's new text. `before` is undefined for a new file. */
export interface FileChange {
  file: string
  before: string | undefined
  after: string
}

/** An edit that the user must make. */
export interface Obstacle {
  file: string
  lines: string[]
}

const BOM = '\ufeff'

/** The edits that `adopt` needs. Nothing is written while the plan is made. */
export class AdoptionPlan {
  readonly changes: FileChange[] = []
  readonly obstacles: Obstacle[] = []

  create(file: string, after: string): void {
    this.changes.push({ file, before: undefined, after })
  }

  /** `edit` returns undefined where it is unsure, and `lines` then say what to write by hand. */
  edit(file: string, edit: (text: string) => string | undefined, lines: string[]): void {
    const before = readFileSync(file, 'utf8')
    const text = readText(file, file)
    const mark = before.startsWith(BOM) ? BOM : ''
    // Any other encoding would be changed by writing the file.
    const after = mark + text === before ? edit(text) : undefined
    if (after === undefined) this.obstacles.push({ file, lines })
    else if (after !== text) this.changes.push({ file, before, after: mark + after })
  }
}

/** True of a dangling link too, through which a write would go elsewhere. */
export const isTaken = (path: string): boolean =>
  existsSync(path) || Boolean(lstatSync(path, { throwIfNoEntry: false }))
