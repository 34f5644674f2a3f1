import type { Source } from '../config/source.ts'
import { ConfigError } from '../pattern/config-error.ts'
import type { Example } from './address.ts'
import { WARNING_DATES } from './finding-codes.ts'

/** What a finding is about: a place, and the entry as it was written there. */
export interface Subject {
  source: Source
  label?: string
}

export interface Diagnostic extends Source {
  severity: 'error' | 'warning'
  code: string
  route?: string
  message: string
  remedy: string
  /** For a warning: the day on which it was added, unless `strict: true` covers it. */
  since?: string
  /** A request that shows it. */
  example?: Example
  /** The other routes involved. */
  related?: (Source & { route?: string })[]
}

export interface Evidence {
  /** For a newer case of an older warning: the day on which it was added. */
  since?: string
  example?: Diagnostic['example']
  related?: Subject[]
}

export const placeOf = ({ file, line }: Source): string => `${file}:${line}`

export const nameOf = ({ label, source }: Subject): string => `${label} (${placeOf(source)})`

/** Collects findings, so that a build reports all of them at once. */
export class Report {
  #found = new Map<string, Diagnostic & { subject: Subject }>()
  /** The codes of the errors so far. */
  readonly errorCodes = new Set<string>()
  /** Gives a warning its final form, or drops it. It is set once the table's options are known. */
  judgeWarning = (warning: Diagnostic, _subject: Subject): Diagnostic | undefined => warning

  get diagnostics(): Diagnostic[] {
    return [...this.#found.values()]
      .flatMap(({ subject, ...found }) =>
        found.severity === 'error' ? found : (this.judgeWarning(found, subject) ?? []),
      )
      .sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
  }

  get failed(): boolean {
    return this.diagnostics.some((each) => each.severity === 'error')
  }

  error(subject: Subject, configError: ConfigError, evidence?: Evidence): void {
    this.#add('error', subject, configError, evidence)
  }

  warn(subject: Subject, configError: ConfigError, evidence?: Evidence): void {
    this.#add('warning', subject, configError, evidence)
  }

  /** Runs `work`, and turns a ConfigError that it throws into a finding. */
  attempt<T>(subject: Subject, work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      return this.caught(subject, error)
    }
  }

  caught(subject: Subject, error: unknown): undefined {
    if (!(error instanceof ConfigError)) throw error
    this.error(subject, error)
  }

  #add(
    severity: Diagnostic['severity'],
    subject: Subject,
    configError: ConfigError,
    evidence: Evidence = {},
  ): void {
    const { code, message, remedy } = configError
    if (severity === 'error') this.errorCodes.add(code)
    const related = evidence.related?.map(({ source, label }) => ({ ...source, route: label }))
    const diagnostic = { severity, code, ...subject.source, route: subject.label, message, remedy }
    this.#found.set(JSON.stringify(diagnostic), {
      ...diagnostic,
      since: severity === 'warning' ? (evidence.since ?? WARNING_DATES[code]) : undefined,
      example: evidence.example,
      related,
      subject,
    })
  }
}
