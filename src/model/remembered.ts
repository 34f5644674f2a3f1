/** Remembers a result under a text key. Keys describe their value wholly, so builds can share them. */
export function remembered<T>(): (key: string, compute: () => T) => T {
  const known = new Map<string, T>()
  return (key, compute) => {
    if (!known.has(key)) known.set(key, compute())
    return known.get(key) as T
  }
}
