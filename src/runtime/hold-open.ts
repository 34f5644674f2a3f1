import type { Context } from 'hono'

/**
 * A module that awaits at its top level loads inside the first request that needs it, and would never finish if
 * that request were cancelled. Other requests wait for it too, and workerd ends one that has no I/O of its own.
 */
export function holdOpen<T>(c: Context, loading: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 1000)
  const stop = (): void => clearInterval(timer)
  const ended = loading.then(stop, stop)
  try {
    c.executionCtx.waitUntil(ended)
  } catch {
    // The worker was called without a context, so there is no request to outlive.
  }
  return loading
}
