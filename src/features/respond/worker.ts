import type { StatusCode } from 'hono/utils/http-status'
import type { TargetInstance } from '../../runtime/linker.ts'

/** The body is serialised by the build. Without a status, the context's own applies: 404 in `notFound`. */
export type RespondData = [body: string | null, headers: Record<string, string | string[]>, status?: number]

export const respond =
  ([body, headers, status]: RespondData): TargetInstance =>
  (c) =>
    c.newResponse(body, status as StatusCode, headers)
