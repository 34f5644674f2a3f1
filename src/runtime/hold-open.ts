import type { Context } from 'hono'

/**
 * A module that awaits at its top level loads inside the first request that needs it. If that request were
 * cancelled, the module would never finish, and no later request could use it.
 */
export function holdOpen<T>(c: Context, loading: Promise<T>): Promise<T> {
  try {
    c.executionCtx.waitUntil(loading.catch(() => {}))
  } catch {
    // The worker was called without a context, so there is no request to outlive.
  }
  return loading
}
