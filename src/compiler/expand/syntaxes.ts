import * as v from 'valibot'
import type { Subject } from '../../model/diagnostics.ts'
import {
  choose,
  integer,
  isRecord,
  optionalShape,
  shape,
  text,
  validate,
} from '../../model/option-schemas.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import { regexSegments } from '../../pattern/regex/read-regex.ts'
import { SYNTAXES } from '../../pattern/syntaxes/index.ts'
import type { Syntax } from '../../pattern/syntaxes/syntax.ts'
import type { Build } from '../../project/build.ts'
import { runExports } from '../../project/load/run-exports.ts'

const part = choose((input) =>
  isRecord(input) && input.kind === 'literal'
    ? shape({ kind: v.string(), text: v.string() })
    : optionalShape({
        kind: v.picklist(['literal', 'parameter']),
        name: text,
        type: text,
        where: v.instance(RegExp),
        min: integer(0, 1e9),
        max: integer(1, 1e9),
        rest: v.picklist(['*', '+']),
        split: v.boolean(),
      }),
)
const segment = choose((input) =>
  isRecord(input) && input.kind === 'regex'
    ? shape({ kind: v.string(), regex: v.instance(RegExp) })
    : shape({
        kind: v.picklist(['parts', 'regex']),
        parts: v.array(part),
        optional: v.optional(v.boolean()),
      }),
)
const tree = shape({
  segments: v.array(segment),
  methods: v.optional(v.array(text)),
  text: v.optional(v.string()),
})

/** Wraps a user's syntax, and checks that it returns a valid pattern tree. */
const guarded =
  (read: Syntax, reference: string): Syntax =>
  (written, context) => {
    let result: ReturnType<Syntax>
    try {
      result = read(written, context)
    } catch (error) {
      throw new ConfigError(
        'pattern',
        `${reference} cannot read this pattern: ${(error as Error)?.message}`,
        'Correct the pattern.',
      )
    }
    validate(tree, result, `${reference}()`)
    if (result.segments.slice(0, -1).some((each) => each.kind === 'regex')) {
      throw new ConfigError(
        'pattern',
        `${reference} put a regular expression before the last segment.`,
        'Use a parameter with `where`.',
      )
    }
    return {
      ...result,
      segments: result.segments.flatMap((each) => (each.kind === 'regex' ? regexSegments(each.regex) : each)),
    }
  }

/** Makes the syntax that an option names ready for use. A user's own syntax is run here, at build time. */
export async function loadSyntax(name: unknown, subject: Subject, build: Build): Promise<void> {
  if (typeof name !== 'string' || build.syntaxes.has(name)) return
  const found = build.report.attempt(subject, () => {
    if (/[#/\\]/.test(name)) return build.references.resolve(name)
    throw new ConfigError(
      'option',
      `There is no syntax "${name}".`,
      `${suggest(name, [...SYNTAXES.keys()])} For your own, write './syntax.ts#read'.`,
    )
  })
  const loaded = found && (await runExports(found.file, build, build.report))
  const read = found && loaded?.exports[found.name]
  if (loaded && typeof read !== 'function') {
    build.report.error(
      subject,
      new ConfigError(
        'missing-export',
        `"${name}" is not a function.`,
        "Export one that turns a pattern's text into a PatternTree.",
      ),
    )
  }
  build.syntaxes.set(name, typeof read === 'function' ? guarded(read as Syntax, name) : undefined)
}
