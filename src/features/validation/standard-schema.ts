import type { Fields } from '../../http/fields.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import type { Linker } from '../../runtime/linker.ts'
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

const pathOf = ({ path = [] }: Issue): string =>
  path.map((key) => String(typeof key === 'object' ? key.key : key)).join('.')

const outcomeOf = ({ value, issues }: Result): ValidationResult => ({
  value,
  issues: issues?.map((issue) => ({ path: pathOf(issue), message: issue.message })),
})

export async function standardSchema(reference: ExportRecord, linker: Linker): Promise<Validator> {
  const schema = (await linker.load<StandardSchema>(reference))?.['~standard']
  if (!schema) throw new TypeError(`The export ${reference[1]} is not a Standard Schema`)

  function check(input: unknown): ValidationResult | Promise<ValidationResult> {
    const result = schema.validate(input)
    return 'then' in result ? Promise.resolve(result).then(outcomeOf) : outcomeOf(result)
  }

  /** `?tag=a` may be a list of one, which only the schema knows. */
  async function checkText(input: Fields): Promise<ValidationResult> {
    const outcome = await check(input)
    const keys = outcome.issues?.map(({ path }) => path).filter((path) => typeof input[path] === 'string')
    if (!keys?.length) return outcome
    const wrap = (lists: string[]): Fields => ({
      ...input,
      ...Object.fromEntries(lists.map((key) => [key, [input[key]]])),
    })
    const retried = await check(wrap(keys))
    const lists = keys.filter((key) => !retried.issues?.some(({ path }) => path === key))
    return lists.length === keys.length ? retried : lists.length ? check(wrap(lists)) : outcome
  }

  return (input, isText) => (isText ? checkText(input as Fields) : check(input))
}
