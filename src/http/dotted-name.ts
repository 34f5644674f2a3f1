/** An object's own member by its name, or by a dotted path. A name may itself hold dots, as `https://example.com/roles` does. */
// @early
export function memberAt(holder: unknown, path: string): unknown {
  if (typeof holder !== 'object' || holder === null) return undefined
  const fields = holder as Record<string, unknown>
  if (Object.hasOwn(fields, path)) return fields[path]
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const name = path.slice(0, dot)
    const value = Object.hasOwn(fields, name) ? memberAt(fields[name], path.slice(dot + 1)) : undefined
    if (value !== undefined) return value
  }
}
