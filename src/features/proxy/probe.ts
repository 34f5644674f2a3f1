import { notesOf, stopAt } from '../../reports/explain/probe-notes.ts'
import { upstreamPathOf } from '../../upstream/address.ts'
import type { ProxyData } from '../../upstream/forward.ts'

export const proxy = stopAt((data: ProxyData, hop) => ({
  upstreamPaths: [...(notesOf(hop).upstreamPaths ?? []), upstreamPathOf(data, hop)],
}))

export const slashFollowingProxy = proxy
