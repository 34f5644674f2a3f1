import type { ExportRecord } from '../../runtime/format.ts'
import type { Linker } from '../../runtime/linker.ts'
import type { Fields } from './fields.ts'
import type { Outcome, Validator } from './validate.ts'

interface Issue {
  message: string
  path?: (PropertyKey | { key: PropertyKey })[]
}

/** Version 1 of standardschema.dev. */
interface StandardSchema {
  '~standard': { validate(value: unknown): Promise<{ value?: unknown; issues?: Issue[] }> }
}

export async function standardSchema(reference: ExportRecord, linker: Linker): Promise<Validator> {
  const schema = (await linker.load<StandardSchema | undefined>(reference))?.['~standard']
  if (!schema) throw new TypeError(`The export ${reference[1]} is not a Standard Schema`)

  const check = async (input: unknown): Promise<Outcome> => {
    const { value, issues } = await schema.validate(input)
    const pathOf = ({ path = [] }: Issue): string =>
      path.map((key) => String(typeof key === 'object' ? key.key : key)).join('.')
    return { value, issues: issues?.map((issue) => ({ path: pathOf(issue), message: issue.message })) }
  }

  return async (input, isText) => {
    const outcome = await check(input)
    // `?tag=a` may be a list of one, which only the schema knows.
    const lone = isText
      ? outcome.issues?.filter(({ path }) => typeof (input as Fields)[path] === 'string')
      : []
    if (!lone?.length) return outcome
    const wrap = (keys: string[]): Fields => ({
      ...(input as Fields),
      ...Object.fromEntries(keys.map((key) => [key, [(input as Fields)[key]]])),
    })
    const keys = lone.map(({ path }) => path)
    const retried = await check(wrap(keys))
    const lists = keys.filter((key) => !retried.issues?.some(({ path }) => path === key))
    return lists.length === keys.length ? retried : lists.length ? check(wrap(lists)) : outcome
  }
}
