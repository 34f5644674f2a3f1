import { createRequire } from 'node:module'
import type { Ajv, CodeKeywordDefinition, KeywordCxt } from 'ajv'

/** The keyword that refers to a schema in another module. Its value is a number for `calleeName`. */
export const CALL = 'x-call'

/** On an alternative: a property's name and its allowed values, which tell the alternative from the others. */
export const TAG = 'x-tag'
/** On a schema with a slow pattern: the `maxLength` that must hold before the pattern is tried. */
export const LENGTH_FIRST = 'x-length-first'

export const calleeName = (index: number): string => `shared${index}`

/** What the code of these keywords needs. */
export const HELPERS =
  "import { addError, errorsOf, findDuplicate, isMultiple, isRuledOut, isTooLong, pointerKey, run } from './features/validation/keywords';"

const require = createRequire(import.meta.url)

/** RFC 3987 and RFC 6531 let any character beyond ASCII appear where a letter may. */
const international = ({ source, flags }: RegExp, start = ''): RegExp =>
  new RegExp(start + source.replace(/a-z0-9|0-9a-z/g, '$&\\u00a0-\\uffff'), flags)

function addFormats(ajv: Ajv): void {
  require('ajv-formats')(ajv)
  const { email, hostname, 'uri-reference': reference } = ajv.formats as Record<string, RegExp>
  ajv.addFormat('idn-email', international(email))
  ajv.addFormat('idn-hostname', international(hostname))
  ajv.addFormat('iri-reference', international(reference))
  ajv.addFormat('iri', international(reference, '^(?=[a-z][a-z0-9+.-]*:)'))
}

/** Changes the code that one compiler writes for a keyword. `write` writes Ajv's own. */
export function wrapKeyword(
  ajv: Ajv,
  keyword: string,
  wrapper: (cxt: KeywordCxt, write: () => void) => void,
): void {
  const definition = ajv.getKeyword(keyword) as CodeKeywordDefinition
  const { code } = definition
  definition.code = (cxt, type) => wrapper(cxt, () => code(cxt, type))
}

/** Ajv compares every pair of items, unless their type says that they are neither objects nor lists. */
function addLinearUniqueItems(ajv: Ajv): void {
  const { _, str } = require('ajv') as typeof import('ajv')
  wrapKeyword(ajv, 'uniqueItems', (cxt, write) => {
    const types = [cxt.parentSchema.items?.type ?? 'object'].flat()
    if (!cxt.schema || !(types.includes('object') || types.includes('array'))) return write()
    const pair = cxt.gen.const('pair', _`findDuplicate(${cxt.data})`)
    const message = str`must NOT have duplicate items (items ## ${pair} are identical)`
    Object.assign(cxt, { def: { ...cxt.def, error: { message } } }).fail(pair)
  })
}

/** Teaches a compiler the formats, Turnout's own keywords, and a `multipleOf` that is exact for decimals. */
export function addKeywords(ajv: Ajv): void {
  const { _, str, Name } = require('ajv') as typeof import('ajv')
  const { strConcat } =
    require('ajv/dist/compile/codegen') as typeof import('ajv/dist/compile/codegen/index.js')
  addFormats(ajv)
  addLinearUniqueItems(ajv)
  ajv.removeKeyword('multipleOf').addKeyword({
    keyword: 'multipleOf',
    type: 'number',
    schemaType: 'number',
    before: 'format',
    error: { message: ({ schemaCode }) => str`must be multiple of ${schemaCode}` },
    code: (cxt: KeywordCxt) => cxt.pass(_`isMultiple(${cxt.data}, ${cxt.schemaCode})`),
  })
  ajv.addKeyword({
    keyword: CALL,
    schemaType: 'number',
    code(cxt: KeywordCxt) {
      const callee = new Name(calleeName(cxt.schema))
      const path = strConcat(new Name('instancePath'), cxt.it.errorPath)
      const found = cxt.gen.const('found', _`errorsOf(${callee}, ${cxt.data}, ${path})`)
      cxt.pass(_`!${found}`, () => cxt.gen.code(_`vErrors = addError(vErrors, ${found}); errors++`))
    },
  })
  ajv.addKeyword(TAG)
  ajv.addKeyword({
    keyword: LENGTH_FIRST,
    before: 'const',
    error: { message: ({ schema }) => `must NOT have more than ${schema} characters` },
    code(cxt: KeywordCxt) {
      if (cxt.parentSchema.maxLength !== cxt.schema) cxt.fail(_`isTooLong(${cxt.data}, ${cxt.schema})`)
    },
  })
}
