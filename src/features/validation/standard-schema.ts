import type { Fields } from '../../http/fields.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import type { Linker } from '../../runtime/linker.ts'
import { cut, listIssues } from './issues.ts'
import type { ValidationResult, Validator } from './worker.ts'

interface Issue {
  message: string
  path?: (PropertyKey | { key: PropertyKey })[]
}

interface Result {
  value?: unknown
  issues?: Issue[]
}

/** Version 1 of standardschema.dev. */
interface StandardSchema {
  '~standard': { validate(value: unknown): Result | PromiseLike<Result> }
}

const nameOf = (key: NonNullable<Issue['path']>[number]): string =>
  String(typeof key === 'object' ? key.key : key)

const pathOf = ({ path = [] }: Issue): string => path.map((key) => cut(nameOf(key))).join('.')

const outcomeOf = ({ value, issues }: Result): ValidationResult => ({
  value,
  issues: issues && listIssues(issues, pathOf),
})

/** The top-level fields that are themselves at fault. */
function faultyFields({ issues = [] }: Result): Set<string> {
  const names = new Set<string>()
  for (const { path } of issues) if (path?.length === 1) names.add(nameOf(path[0]))
  return names
}

export async function standardSchema(reference: ExportRecord, linker: Linker): Promise<Validator> {
  const schema = (await linker.load<StandardSchema>(reference))?.['~standard']
  if (!schema) throw new TypeError(`The export ${reference[1]} is not a Standard Schema`)

  function check(input: unknown): ValidationResult | Promise<ValidationResult> {
    const result = schema.validate(input)
    return 'then' in result ? Promise.resolve(result).then(outcomeOf) : outcomeOf(result)
  }

  /** `?tag=a` may be a list of one, which only the schema knows. */
  async function checkText(input: Fields): Promise<Result> {
    const result = await schema.validate(input)
    const keys = result.issues && [...faultyFields(result)].filter((key) => typeof input[key] === 'string')
    if (!keys?.length) return result
    const wrap = (lists: string[]): Fields => ({
      ...input,
      ...Object.fromEntries(lists.map((key) => [key, [input[key]]])),
    })
    const retried = await schema.validate(wrap(keys))
    const stillFaulty = faultyFields(retried)
    const lists = keys.filter((key) => !stillFaulty.has(key))
    return lists.length === keys.length ? retried : lists.length ? schema.validate(wrap(lists)) : result
  }

  return (input, isText) => (isText ? checkText(input as Fields).then(outcomeOf) : check(input))
}
