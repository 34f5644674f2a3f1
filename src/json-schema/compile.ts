import { createRequire } from 'node:module'
import type { Ajv, Options } from 'ajv'
import { remembered } from '../model/remembered.ts'
import { Mistake, suggest } from '../pattern/mistake.ts'
import { patternFault } from './patterns.ts'
import type { JsonSchema } from './walk.ts'

/** Marks a body that may be left out. */
export const OPTIONAL = 'x-optional'
/** Marks a schema from an OpenAPI document, where unknown keywords and formats are annotations rather than slips. */
export const IMPORTED = 'x-imported'

/** On a list in a query or header: what stands between its items. */
export const SEPARATOR = 'x-separator'
/** On a body: other media types, which pass unread. */
export const UNCHECKED = 'x-unchecked'

// Ajv takes longer to load than a small table takes to build, so it loads on demand.
const require = createRequire(import.meta.url)
const compilers = remembered<Ajv>()
const compiled = remembered<string>()

function safeRegExp(source: string, flags: string): RegExp {
  const fault = patternFault(source)
  if (fault) throw new Error(fault)
  return new RegExp(source, flags)
}

function createCompiler(draft: string, strict: boolean, unicodeRegExp: boolean): Ajv {
  const options: Options = {
    allErrors: true,
    useDefaults: true,
    ownProperties: true,

    strict: false,
    strictSchema: strict,
    strictNumbers: true,
    unicodeRegExp,
    logger: false,
    code: {
      source: true,
      esm: true,
      optimize: false,
      regExp: Object.assign(safeRegExp, { code: 'new RegExp' }),
    },
  }
  const ajv: Ajv = new (require(draft))(options)
  require('ajv-formats')(ajv)
  return ajv.addVocabulary([OPTIONAL, SEPARATOR, UNCHECKED, 'example'])
}

function toModule(schema: JsonSchema, json: string, part: string): string {
  const declared = String(schema.$schema ?? '')
  const isOlder = /draft-0[67]/.test(declared) || (!declared && /"items":\[/.test(json))
  const draft = isOlder ? 'ajv' : declared.includes('2019-09') ? 'ajv/dist/2019' : 'ajv/dist/2020'
  const strict = !schema[IMPORTED]
  let failure = new Error()
  // Many patterns in use have escapes that the u flag refuses.
  for (const unicode of [true, false]) {
    const ajv = compilers(`${draft} ${strict} ${unicode}`, () => createCompiler(draft, strict, unicode))
    try {
      const { $schema: _, ...rest } = schema
      // Two routes' schemas may use the same $id.
      ajv.removeSchema()
      return require('ajv/dist/standalone')(ajv, ajv.compile(rest))
    } catch (error) {
      failure = error as Error
      const keyword = /unknown keyword: "(.*)"/.exec(failure.message)?.[1]
      if (keyword) {
        throw new Mistake(
          'schema',
          `The ${part} schema has the unknown keyword "${keyword}".`,
          suggest(keyword, Object.keys(ajv.RULES.keywords)),
        )
      }
      if (!(error instanceof SyntaxError)) break
    }
  }
  throw new Mistake(
    'schema',
    `The ${part} schema cannot be compiled: ${failure.message}.`,
    'Correct the JSON Schema.',
  )
}

/** The source of a module whose default export checks a value. A worker may not compile code itself. */
export function compileSchema(schema: JsonSchema, part: string): string {
  if (schema.$async)
    throw new Mistake(
      'schema',
      `The ${part} schema is $async, which is not JSON Schema.`,
      'Remove that keyword.',
    )
  const json = JSON.stringify(schema)
  return compiled(json, () => toModule(schema, json, part))
}
