import type { Template } from '../format.ts'
import type { Params } from '../params.ts'

/** The data needed to spell one route's URLs. */
export interface Link {
  name?: string
  /** `[Plugin.][Prefix/]Controller::action`, for a route to a controller. */
  destination?: string
  pattern: string
  /** Absent for a route whose pattern is a regular expression. */
  path?: Template
  /** Absent where any host will do, or the route's is a wildcard. */
  host?: Template
  defaults?: Params
  extensions?: string[]
  /** The order of positional values, where `pass` changes it. */
  pass?: string[]
  /** Values that carry over from the current request. */
  persist?: string[]
  /** The separator of `key:value` segments. */
  separator?: string
  /** Set for a route of `fallbacks()`, which is used only when no other route fits. */
  fallback?: true
}

export interface Links {
  baseUrl?: string
  basePath: string
  routes: Link[]
}

/** Defers parsing to first use, and lets a bundler drop the text along with its last reader. */
export function lazyJson<T>(json: string): () => T {
  let value: T | undefined
  return () => {
    value ??= JSON.parse(json) as T
    return value
  }
}

export class UrlError extends Error {}

export function refuse(why: string): never {
  throw new UrlError(why)
}

export const placeholders = (template: Template = []): [name: string, flags: number][] =>
  template.filter((piece) => typeof piece !== 'string')
