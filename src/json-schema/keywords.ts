import { createRequire } from 'node:module'
import type { Ajv, KeywordCxt } from 'ajv'

/** The keyword that refers to a schema in another module. Its value is a number for `calleeName`. */
export const CALL = 'x-call'

export const calleeName = (index: number): string => `shared${index}`

/** What the code of these keywords needs. */
export const HELPERS = "import { addErrors, isMultiple } from './features/validation/keywords';"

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

/** Teaches a compiler the formats, calls between modules, and a `multipleOf` that is exact for decimals. */
export function addKeywords(ajv: Ajv): void {
  const { _, str, Name } = require('ajv') as typeof import('ajv')
  const { strConcat } =
    require('ajv/dist/compile/codegen') as typeof import('ajv/dist/compile/codegen/index.js')
  addFormats(ajv)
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
      cxt.result(_`${callee}(${cxt.data}, {instancePath: ${path}})`, undefined, () =>
        cxt.gen.code(_`errors = (vErrors = addErrors(vErrors, ${callee})).length`),
      )
    },
  })
}
