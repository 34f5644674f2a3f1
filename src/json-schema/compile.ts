import { createRequire } from 'node:module'
import type { Ajv, Options } from 'ajv'
import { remembered } from '../model/remembered.ts'
import { ConfigError, suggest } from '../pattern/config-error.ts'
import { addEarlyExits, FLOOR, HAS_ENOUGH } from './early-exit.ts'
import { addKeywords, HELPERS } from './keywords.ts'
import { IMPORTED, MARKS } from './marks.ts'
import { patternFault } from './patterns.ts'
import type { JsonSchema } from './walk.ts'

export interface Dialect {
  /** The module of Ajv's that reads this draft. */
  draft: string
  /** Whether an unknown keyword or format is an error. */
  strict: boolean
}

// Ajv takes longer to load than a small table takes to build, so it loads on demand.
const require = createRequire(import.meta.url)
const compilers = remembered<Ajv>()
const compiled = remembered<string>()

export function dialectOf(schema: JsonSchema): Dialect {
  if (schema[IMPORTED]) return { draft: 'ajv/dist/2020', strict: false }
  const declared = String(schema.$schema ?? '')
  const isOlder = /draft-0[67]/.test(declared) || (!declared && /"items":\[/.test(JSON.stringify(schema)))
  return {
    draft: isOlder ? 'ajv' : declared.includes('2019-09') ? 'ajv/dist/2019' : 'ajv/dist/2020',
    strict: true,
  }
}

function safeRegExp(source: string, flags: string): RegExp {
  const fault = patternFault(source)
  if (fault) throw new Error(fault)
  return new RegExp(source, flags)
}

function compilerFor({ draft, strict }: Dialect, unicodeRegExp: boolean): Ajv {
  return compilers(`${draft} ${strict} ${unicodeRegExp}`, () => {
    const options: Options = {
      allErrors: true,
      useDefaults: true,
      ownProperties: true,
      validateSchema: false,
      strict: false,
      strictSchema: strict,
      strictNumbers: true,
      allowMatchingProperties: true,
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
    // The meta-schema is run here, so it is compiled before there are keywords that only a worker can run.
    ajv.validateSchema({})
    addKeywords(ajv)
    addEarlyExits(ajv)
    return ajv.addVocabulary([...MARKS, 'example'])
  })
}

const faultIn = (part: string, problem: string): ConfigError =>
  new ConfigError('schema', `The ${part} schema cannot be compiled: ${problem}.`, 'Correct the JSON Schema.')

/** Throws a ConfigError unless the schema fits its draft's meta-schema. */
export function checkSchema(schema: JsonSchema, part: string): void {
  const { $schema, $async, ...rest } = schema
  if ($async)
    throw new ConfigError(
      'schema',
      `The ${part} schema is $async, which is not JSON Schema.`,
      'Remove that keyword.',
    )
  const ajv = compilerFor(dialectOf(schema), true)
  if (!ajv.validateSchema(rest)) throw faultIn(part, `schema is invalid: ${ajv.errorsText()}`)
}

const STRING = String.raw`"(?:[^"\\]|\\.)*"`

/** Replaces a piece of code. Strings are matched as well, so that nothing inside one is taken for code. */
function rewrite(pattern: string, replace: (group: string) => string): (code: string) => string {
  const regex = new RegExp(`${pattern}|${STRING}`, 'g')
  return (code) => code.replace(regex, (whole, group?: string) => (group ? replace(group) : whole))
}

/** The changes to Ajv's code for which it has no hook. */
const REWRITES = [
  // What the worker never reads of an error is over half of what Ajv writes.
  rewrite(`,schemaPath:${STRING},keyword:${STRING},params:(\\{(?:${STRING}|[^{}"])*\\})`, (params) =>
    /(missing|additional|unevaluated)Property/.test(params) ? `,params:${params}` : '',
  ),
  rewrite(
    String.raw`if\(vErrors === null\)\{vErrors = \[(err\d+)\];\}else \{vErrors\.push\(\1\);\}`,
    (error) => `vErrors = addError(vErrors, ${error});`,
  ),
  rewrite(String.raw`(\w+)\.replace\(/~/g, "~0"\)\.replace\(/\\//g, "~1"\)`, (key) => `pointerKey(${key})`),
  // The heads of the loops over items and over keys.
  rewrite(String.raw`(\+\+\)\{| of Object\.keys\(\w+\)\)\{)`, (head) => `${head}if(${HAS_ENOUGH}){break;}`),
  // Passing the path by itself saves an object in each call.
  rewrite(
    String.raw`\(data, \{instancePath="", (parentData[^)]*)\}=\{\}\)\{`,
    (others) => `(data, instancePath, ${others.replace('=data', '')}){`,
  ),
]

function standalone(ajv: Ajv, schema: JsonSchema): string {
  const validate = ajv.compile(schema)
  const source = validate.source as { validateCode: string }
  // Only the function is rewritten: a format's regular expression, outside it, may hold a lone quote.
  source.validateCode = REWRITES.reduce((code, change) => change(code), source.validateCode)
  return `${HELPERS}const ${FLOOR} = 0;${require('ajv/dist/standalone')(ajv, validate)}`
}

function toModule(schema: JsonSchema, dialect: Dialect, part: string): string {
  let failure = new Error()
  // Many patterns in use have escapes that the u flag refuses.
  for (const unicode of [true, false]) {
    const ajv = compilerFor(dialect, unicode)
    try {
      ajv.removeSchema()
      // Ajv otherwise tracks what each schema evaluated, and passes dynamic anchors, in every function.
      const json = JSON.stringify(schema)
      Object.assign(ajv.opts, {
        unevaluated: dialect.draft !== 'ajv' && /"(\$ref|unevaluated\w+)":/.test(json),
        dynamicRef: dialect.draft !== 'ajv' && json.includes('"$ref":'),
      })
      return standalone(ajv, schema)
    } catch (error) {
      failure = error as Error
      const keyword = /unknown keyword: "(.*)"/.exec(failure.message)?.[1]
      if (keyword) {
        throw new ConfigError(
          'schema',
          `The ${part} schema has the unknown keyword "${keyword}".`,
          suggest(keyword, Object.keys(ajv.RULES.keywords)),
        )
      }
      if (!(error instanceof SyntaxError)) break
    }
  }
  throw faultIn(part, failure.message)
}

/** The source of a module whose default export checks a value. A worker may not compile code itself. */
export const compileSchema = (schema: JsonSchema, dialect: Dialect, part: string): string =>
  compiled(JSON.stringify([dialect, schema]), () => toModule(schema, dialect, part))
