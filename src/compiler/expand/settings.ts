import type { Report, Subject } from '../../model/diagnostics.ts'
import type { LoadedTableOptions, LoadedTypeDefinition } from '../../model/loaded-options.ts'
import type { Settings } from '../../model/table.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { BUILT_IN_TYPES, type ParameterType } from '../../pattern/parameter-types.ts'
import { descend } from '../../pattern/regex/expression.ts'
import { readRegex } from '../../pattern/regex/read-regex.ts'

function readType(name: string, { pattern, parse, lengths, spans }: LoadedTypeDefinition): ParameterType {
  if (Object.hasOwn(BUILT_IN_TYPES, name)) {
    throw new ConfigError('type', `The type "${name}" is built in.`, 'Give yours another name.')
  }
  const { source, flags, expression } = readRegex(pattern)
  const nodes = [...descend(expression)]
  const sets = nodes.flatMap((node) => (node.kind === 'characters' ? [node.set] : []))
  const isOneCharacter = sets.length === 1 && !nodes.some((node) => node.kind === 'repeat')
  return {
    pattern: new RegExp(lengths && isOneCharacter ? `(?:${source})+` : source, flags),
    parse,
    lengths,
    spans: spans ?? sets.some((set) => set.has(47)),
  }
}

/** The table's own options, with their defaults. */
export function readSettings(options: LoadedTableOptions, typesSubject: Subject, report: Report): Settings {
  const types = { ...BUILT_IN_TYPES }
  for (const [name, definition] of Object.entries(options.types ?? {})) {
    // A faulty type stays known, so that its routes add no errors of their own.
    types[name] = report.attempt(typesSubject, () => readType(name, definition)) ??
      types[name] ?? { pattern: /\?/ }
  }
  return {
    order: 'specific',
    trailingSlash: 'ignore',
    caseSensitive: true,
    mergeSlashes: false,
    ...options,
    basePath: `/${options.basePath ?? ''}`.replace(/^\/+/, '/').replace(/\/$/, ''),
    baseUrl: options.baseUrl?.replace(/\/$/, ''),
    types,
  }
}
