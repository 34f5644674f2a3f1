import type { Context } from 'hono'
import { ConfigError } from '../pattern/config-error.ts'
import type { Template } from '../runtime/format.ts'
import { optionalSetting, type Setting } from '../runtime/setting.ts'
import type { Site } from './feature.ts'
import { resolveCode } from './resolving.ts'

/** A function or method of the project's. */
export interface CodeBackend {
  /** Identifies the declaration, whichever name refers to it. */
  declaration: string
}

/** Paths at a backend that serves many paths: a server, a mounted app or a bucket. */
export interface PathBackend {
  /** Identifies the server, app or bucket, whichever name refers to it. */
  place: string
  /** What comes before `path`, as in a URL. Empty, or with a leading slash and no trailing one. */
  prefix: string
  /** Undefined if the request's own path is used. */
  path?: Template
  /** Set for a web server, which may ignore case or merge slashes. Workers and buckets do neither by themselves. */
  mayReadLoosely?: boolean
}

/** The code or the paths that a target's requests finally reach, and that a guard may be meant to protect. */
export type Backend = CodeBackend | PathBackend

export const isPathBackend = (backend: Backend): backend is PathBackend => 'place' in backend

/** For a target that Turnout itself answers. */
export const noBackends = (): Backend[] => []

/** A faulty policy or target has no backends. Its own check reports the fault. */
export function unlessFaulty(find: () => Backend[] | undefined): Backend[] {
  try {
    return find() ?? []
  } catch (error) {
    if (error instanceof ConfigError) return []
    throw error
  }
}

/** The declaration behind a reference, through any re-exports and other names. */
export function declarationOf(reference: string, { build }: Site): string {
  const inline = build.references.finalHandlerOf(reference)
  if (inline && 'id' in inline) return inline.id
  try {
    const { file, name } = build.references.resolve(inline?.reference ?? reference)
    const found = build.openSource(file).exported(name)
    return found ? found.module.idOf(found.node) : `${file}#${name}`
  } catch {
    // What is wrong with a reference is reported where exports are checked.
    return reference
  }
}

/** Inline code counts by its text and values, so that a call such as `role('admin')` may be written twice. */
function isSameCode(one: string, other: string, site: Site): boolean {
  const identify = [one, other].some((each) => site.build.references.isInline(each))
    ? resolveCode
    : declarationOf
  return identify(one, site) === identify(other, site)
}

/** Whether the references `held` name every function that `wanted` does. */
export const runsAllOf = (held: string[], wanted: string[], site: Site): boolean =>
  wanted.every((text) => held.includes(text) || held.some((own) => isSameCode(own, text, site)))

/** An upstream's server as a backend. A URL in `env()` is compared by its value, if the wrangler config has one. */
export function backendOfServer(
  { url, service }: { url?: Setting; service?: string },
  { build }: Site,
): Omit<PathBackend, 'path'> {
  const text =
    typeof url === 'object'
      ? build.bindings.config?.environments
          .map(({ variables }) => optionalSetting({ env: variables } as Context, url))
          .find(Boolean)
      : url
  const parsed = text && URL.canParse(text) ? new URL(text) : undefined
  return {
    place: service
      ? `service ${service}`
      : (parsed?.origin ?? (url ? `server ${JSON.stringify(url)}` : 'the origin')),
    mayReadLoosely: !service,
    prefix: parsed?.pathname.replace(/\/$/, '') ?? '',
  }
}
