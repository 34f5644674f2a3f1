import { createRequire } from 'node:module'
import type { Ajv, Code, KeywordCxt } from 'ajv'
import { CALL, LENGTH_FIRST, TAG, wrapKeyword } from './keywords.ts'

// Ajv writes code that stops at the first error or code that lists them all, and bundling both would double a table's
// validators. So this makes the second kind stop when `run.wanted` says so (features/validation/run.ts).

/** A constant in the generated code: the count of errors when the nearest alternative was entered, or else 0. */
export const FLOOR = 'floor'
/** True once the nearest alternative has failed, and no more errors are wanted. Skipping then changes no verdict. */
export const HAS_ENOUGH = `errors > ${FLOOR} && errors > run.wanted`

/** Keywords whose schemas may fail without failing the value. */
const ALTERNATIVES = ['anyOf', 'oneOf', 'not', 'if', 'contains']
/** Keywords whose cost can grow with the value. Loops over items and keys get their exits in compile.ts. */
const COSTLY = [...ALTERNATIVES, CALL, 'pattern', 'format', 'uniqueItems']

const require = createRequire(import.meta.url)

export function addEarlyExits(ajv: Ajv): void {
  const { _, Name } = require('ajv') as typeof import('ajv')
  const { _Code } =
    require('ajv/dist/compile/codegen/code') as typeof import('ajv/dist/compile/codegen/code.js')
  const { resetErrorsCount } =
    require('ajv/dist/compile/errors') as typeof import('ajv/dist/compile/errors.js')
  const floor = new Name(FLOOR)
  const hasEnough = new _Code(HAS_ENOUGH)

  /** Some keywords leave an `if` open, which the block closes. */
  function onlyIf({ gen }: KeywordCxt, condition: Code, write: () => void): void {
    gen.block(() => {
      gen.if(condition)
      write()
    })
  }

  function withFloor(cxt: KeywordCxt, count: Code, write: () => void): void {
    onlyIf(cxt, _`true`, () => {
      cxt.gen.const(floor, count)
      write()
    })
  }

  for (const keyword of ALTERNATIVES) {
    wrapKeyword(ajv, keyword, (cxt, write) => {
      const subschema = cxt.subschema.bind(cxt)
      cxt.subschema = (applied, valid) => {
        if (applied.keyword === 'then' || applied.keyword === 'else') return subschema(applied, valid)
        let written = cxt.it
        const tag: string[] | undefined = cxt.schema[applied.schemaProp ?? '']?.[TAG]
        withFloor(cxt, _`errors`, () => {
          if (tag) {
            const given = tag.reduce((code, each) => _`${code}, ${each}`, _`${cxt.data}`)
            cxt.gen.if(_`isRuledOut(${given})`).var(valid, false)
            cxt.gen.else()
          }
          written = subschema(applied, valid) as typeof written
          if (keyword === 'contains') cxt.gen.if(hasEnough, () => resetErrorsCount(cxt.gen, floor))
        })
        return written
      }
      // Items that fail must not end the search for one that passes.
      if (keyword === 'contains') withFloor(cxt, _`Infinity`, write)
      else write()
    })
  }
  for (const keyword of COSTLY)
    wrapKeyword(ajv, keyword, (cxt, write) => onlyIf(cxt, _`!(${hasEnough})`, write))
  for (const keyword of [...COSTLY, 'allOf']) {
    wrapKeyword(ajv, keyword, (cxt, write) => {
      const length = cxt.parentSchema[LENGTH_FIRST]
      if (length === undefined) write()
      else onlyIf(cxt, _`!isTooLong(${cxt.data}, ${length})`, write)
    })
  }
}
