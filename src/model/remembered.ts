/** Remembers a result under a text key. Keys describe their value wholly, so builds can share them. */
export function remembered<T>(): (key: string, compute: () => T) => T {
  const known = new Map<string, T>()
  return (key, compute) => {
    if (!known.has(key)) known.set(key, compute())
    return known.get(key) as T
  }
}

/** Computes a function's result once for each object, and keeps it for as long as that object lives. */
export function oncePer<Key extends object, T>(compute: (key: Key) => T): (key: Key) => T {
  const known = new WeakMap<Key, T>()
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key))
    return known.get(key) as T
  }
}
