/** The parts of a table, group or route that tell it from the others. */
interface ConfigEntry {
  kind?: string
  methods?: unknown
  pattern?: unknown
  prefix?: unknown
  name?: unknown
  routes?: unknown
  options?: EntryOptions
  config?: EntryOptions
}

type EntryOptions = { routes?: unknown; host?: unknown; when?: unknown; use?: unknown }

const childrenOf = ({ config, routes }: ConfigEntry): ConfigEntry[] =>
  [config?.routes ?? routes].flat(Infinity).filter(Boolean) as ConfigEntry[]

function labelOf({ kind = '', methods, pattern, prefix, name, options, config }: ConfigEntry): string {
  // The options of other entries may be code.
  const { host, when, use } = (/^(table|group|route)$/.test(kind) && (config ?? options)) || {}
  const parts = [methods ?? kind, pattern ?? prefix ?? name, host, when, use && [use].flat().length]
  return JSON.stringify(parts, (_, value) => (value instanceof RegExp ? `${value}` : value)).replace(
    /(,null)*]$/,
    ']',
  )
}

/**
 * Each entry of a config under a key that is the same in the build and in the worker, whatever the entries' order. The
 * key holds the method, pattern, conditions and number of middleware of the entry and of the groups around it.
 */
export function entriesByKey(table: unknown): Map<string, object> {
  const entries = new Map<string, object>()
  const contentsOf = (entry: ConfigEntry): string =>
    `${childrenOf(entry)
      .map((each) => labelOf(each) + contentsOf(each))
      .sort()}`
  function add(siblings: ConfigEntry[], outer: string): void {
    const alike = new Map<string, ConfigEntry[]>()
    for (const entry of siblings) alike.set(labelOf(entry), [...(alike.get(labelOf(entry)) ?? []), entry])
    for (const [label, same] of alike) {
      for (const entry of same) {
        // Two groups with one prefix are told apart by their routes.
        let key = outer + label + (same.length > 1 ? `${same.length}(${contentsOf(entry)})` : '')
        while (entries.has(key)) key += '+'
        entries.set(key, entry)
        add(childrenOf(entry), key)
      }
    }
  }
  add([table as ConfigEntry], '')
  return entries
}
