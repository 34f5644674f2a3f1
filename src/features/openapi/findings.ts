import type { Report, Subject } from '../../model/diagnostics.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { type ImportedOperation, operationLabel } from './operations.ts'
import { documentError } from './read-document.ts'

// Up to this many operations are each worth a warning of their own.
const FEW = 3

/** One import's findings. A fault that a large document repeats is reported once, with a count. */
export class ImportFindings {
  #report: Report
  #subject: Subject
  #unchecked = new Map<string, { places: Set<string>; remedy: string; since?: string }>()
  #errors = new Set<string>()

  constructor(report: Report, subject: Subject) {
    this.#report = report
    this.#subject = subject
  }

  #at(operation: ImportedOperation): Subject {
    return { ...this.#subject, label: operationLabel(operation) }
  }

  /** Runs `work`, and reports a ConfigError that it throws unless another operation threw the same one. */
  attempt<T>(operation: ImportedOperation, work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      const { message } = error as Error
      if (!this.#errors.has(message)) this.#report.caught(this.#at(operation), error)
      this.#errors.add(message)
      return undefined
    }
  }

  /** Notes a rule of the document that requests are not validated against. */
  noteUnchecked(place: string, problem: string, remedy: string, since?: string): void {
    const places = this.#unchecked.get(problem)?.places ?? new Set()
    this.#unchecked.set(problem, { places: places.add(place), remedy, since })
  }

  warnOfUnchecked(): void {
    for (const [problem, { places, remedy, since }] of this.#unchecked) {
      const [first] = places
      const more = places.size > 1 ? `, here and in ${places.size - 1} more` : ''
      this.#report.warn(this.#subject, documentError(first, problem + more, remedy), { since })
    }
  }

  warnOfOwnServers([first, ...others]: ImportedOperation[]): void {
    if (!first) return
    const more = others.length ? `, here and for ${others.length} more` : ''
    const configError = first.servers.configError(
      `the operation has \`servers\` of its own${more}, but its route gets the same target and prefix as the others`,
      `List '${first.id ?? operationLabel(first)}' in \`except\`, and import it with \`only\` in another openapi() that has its target and prefix.`,
    )
    this.#report.warn(this.#subject, configError, { since: '2026-12-25' })
  }

  warnOfUnrouted(operation: ImportedOperation, routed: ImportedOperation): void {
    const configError = operation.node.configError(
      `only a query or fragment sets it apart from ${routed.path}, and their targets differ, so it gets no route`,
      `List '${operation.id ?? operationLabel(operation)}' in \`except\`, or give both one target.`,
    )
    this.#report.warn(this.#at(operation), configError)
  }

  warnOfUnguarded(operations: ImportedOperation[], file: string): void {
    const remedy =
      'Add `auth` to openapi(), or write `auth: false` if the upstream or handler checks credentials.'
    const isMany = operations.length > FEW
    for (const operation of isMany ? operations.slice(0, 1) : operations) {
      const name = operation.id ?? 'The operation'
      const message = isMany
        ? `${name} and ${operations.length - 1} more declare security in ${file}, and their routes have no \`auth\`.`
        : `${name} declares security in ${file}, and its route has no \`auth\`.`
      this.#report.warn(this.#at(operation), new ConfigError('unguarded', message, remedy))
    }
  }
}
