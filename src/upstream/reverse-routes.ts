/** Literal text, or the number of a route's value. */
export type ReverseSegment = string | number

/** One route to an upstream, reversed. The rest of a path after `from` is appended to `to`. */
export interface ReverseRoute {
  /** The first segments at the upstream. */
  from: ReverseSegment[]
  /** The query keys that the route sets. */
  query?: [key: string, value: ReverseSegment][]
  /** The first segments at the gateway. */
  to: ReverseSegment[]
}

/** The gateway's path for a path below an upstream's URL, if a route leads there. */
export type ReverseMap = (path: string, query: URLSearchParams) => string | undefined

export const reverseMap =
  (reverseRoutes: ReverseRoute[]): ReverseMap =>
  (path, named) => {
    const segments = path.split('/').slice(1)
    for (const { from, query = [], to } of reverseRoutes) {
      const values: string[] = []
      const fits = (part: ReverseSegment, text: string | undefined): boolean => {
        if (typeof part === 'string') return part === text
        values[part] ??= text ?? ''
        return text !== '' && values[part] === text
      }
      const isIt =
        from.every((part, index) => fits(part, segments[index])) &&
        query.every(([key, part]) => fits(part, encodeURIComponent(named.get(key) ?? '')))
      const start = to.map((part) => (typeof part === 'string' ? part : values[part]))
      if (isIt) return ['', ...start, ...segments.slice(from.length)].join('/')
    }
  }
