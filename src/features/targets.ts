import type { BuiltTarget } from '../config/targets.ts'
import { targetsAt } from '../feature-kit/alternatives.ts'
import { type Backend, isPathBackend, unlessFaulty } from '../feature-kit/backend.ts'
import { type HandledBy, type Site, siteOf, type TargetFeature } from '../feature-kit/feature.ts'
import type { RouteTable } from '../model/table.ts'
import type { Build } from '../project/build.ts'
import { bucket } from './bucket/build.ts'
import { controllerMethod } from './controllers/build.ts'
import { firstOf } from './first-of/build.ts'
import { handler } from './handler/build.ts'
import { mount } from './mount/build.ts'
import { openapiDocument } from './openapi/build.ts'
import { proxy } from './proxy/build.ts'
import { redirect } from './redirect/build.ts'
import { redirectFile } from './redirect-file/build.ts'
import { respond } from './respond/build.ts'
import { rewrite } from './rewrite/build.ts'

export const TARGETS = new Map<unknown, TargetFeature>(
  Object.entries({
    handler,
    method: controllerMethod,
    respond,
    redirect,
    redirectFile,
    rewrite,
    bucket,
    proxy,
    mount,
    openapiDocument,
    firstOf: firstOf((target) => featureOf(target)),
  }),
)

/** Replaces a faulty target, so that its route is still ranked and conflicts with it are found. */
export const FAULTY_TARGET: BuiltTarget = { kind: 'none' }

export const featureOf = (target: BuiltTarget): TargetFeature => TARGETS.get(target.kind) as TargetFeature

export const describeTarget = (target: BuiltTarget, status?: number): string =>
  TARGETS.get(target.kind)?.describe(target, status) ?? ''

/** A faulty target counts as `nobody`. */
export const handledBy = (target: BuiltTarget | undefined): HandledBy =>
  TARGETS.get(target?.kind)?.handledBy ?? 'nobody'

/** True if some target that may answer at a site is handled by one of these. */
export const mayBeHandledBy = (site: Site, ...handlers: HandledBy[]): boolean =>
  targetsAt(site).some((target) => handlers.includes(handledBy(target)))

export const backendsOf = (target: BuiltTarget | undefined, site: Site): Backend[] =>
  unlessFaulty(() => TARGETS.get(target?.kind)?.backends(target, site))

/** The site of requests that no route matches: those for one target, or all of them. */
export function unmatchedSite(table: RouteTable, build: Build, only?: keyof RouteTable['unmatched']): Site {
  const site = siteOf(table, build)
  const keys = only ? [only] : (['notFound', 'methodNotAllowed'] as const)
  return {
    ...site,
    forwarding: keys.filter((key) => backendsOf(table.unmatched[key], site).some(isPathBackend)),
  }
}
