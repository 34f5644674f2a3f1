// test/guards/strict.test.ts keeps these lists whole.

/** The codes that `strict: true` covers. No new one belongs here, or an upgrade would fail builds that worked. */
const UNDATED = `
  access adopt ambiguous any-token beyond-analysis binding config conflict encoding first-only
  hidden-credentials hidden-rule hono hono-pattern host host-header inline-code limit loose-path
  lost-removal manifest method missing-export missing-module no-build no-effect openapi option other-worker
  pattern plain-http redirect-file redirect-loop reference regex repeated-name repeated-parameter reserved
  rewrite-loop rewrite-nowhere schema shared-cache syntax target type unguarded unknown-option unknown-type
  unreachable unread-rule unread-type unused-cache unwatched upstream upstream-address vite-plugin wrangler
  wrangler-cache
`
  .trim()
  .split(/\s+/)

/** Each newer code, with the day on which it was added. */
export const WARNING_DATES: Record<string, string | undefined> = {
  'build-env': '2026-12-25',
  bypassed: '2026-12-25',
  'calls-next': '2026-12-25',
  compatibility: '2026-12-25',
  'null-origin': '2026-12-25',
  'slow-pattern': '2026-12-25',
  'stale-build': '2026-12-25',
}

/** The code of every finding, against which `intended` is checked. */
export const FINDING_CODES: string[] = [...UNDATED, ...Object.keys(WARNING_DATES)].sort()
