import { ConfigError } from '../pattern/config-error.ts'

/** Far above real use. They keep a runaway config from taking the build's time and memory. */
export const LIMITS = {
  routes: 100_000,
  /** Routes, once optional segments, extensions and hosts are spelled out. */
  variants: 400_000,
  segments: 128,
  groupDepth: 64,
  optionalSegments: 8,
  patternLength: 4096,
  /** In `{name:type(min,max)}`. */
  valueLength: 2048,
  /** A method's number must fit in the key of a move (runtime/move-layout.ts). */
  methods: 90,
  /** Of plain data, such as `meta` or a schema. */
  dataDepth: 100,
} as const

export function withinLimit(count: number, limit: keyof typeof LIMITS, what: string, remedy: string): void {
  if (count > LIMITS[limit]) {
    throw new ConfigError('limit', `The limit is ${LIMITS[limit].toLocaleString('en')} ${what}.`, remedy)
  }
}

// The Fetch standard gives up after this many.
export const MAX_REDIRECTS = 20
