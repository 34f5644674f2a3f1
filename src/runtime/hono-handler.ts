import type { Context } from 'hono'
import type { Input, TargetInstance } from './linker.ts'

/** Hono's JSX, or its `html` template. Data that came from JSON can be neither. */
const isMarkup = (value: unknown): boolean =>
  value instanceof String
    ? 'isEscaped' in value
    : typeof (value as { toStringToBuffer?: unknown })?.toStringToBuffer === 'function'

/** Markup as a response, or a promise of one. Any other value stays as it is. */
export const render = (c: Context, value: unknown): unknown =>
  isMarkup(value) ? c.html(value as string) : value

/** Whether a function calls its second parameter, and so uses it as Hono's `next`. */
function callsNext(handler: TargetInstance): boolean {
  const source = String(handler)
  const name = /^[^(]*\([^,()]+,\s*([\w$]+)\s*\)/.exec(source)?.[1]
  return Boolean(name && new RegExp(`(?<![\\w$.])${name.replaceAll('$', '\\$')}(\\?\\.)?\\(\\)`).test(source))
}

/** `next`, which also has the members of a handler's input, so that either kind of function may appear in a list. */
const nextWithInput = (next: () => Promise<void>, input: Input): Input =>
  Object.defineProperties(next, {
    query: { get: () => input.query },
    ...Object.getOwnPropertyDescriptors<object>(input),
  }) as never

/**
 * Runs a list as Hono does, with a 404 after its end. Like any handler, one that does not call `next` may return data.
 */
const chain =
  (handlers: TargetInstance[], toResponse: (c: Context, value: unknown) => Response): TargetInstance =>
  async (c, input, hop) => {
    let reached = -1
    async function enter(index: number): Promise<void> {
      if (index <= reached) throw new Error('next() was called twice')
      reached = index
      try {
        const next = nextWithInput(() => enter(index + 1), input)
        const value = await (index < handlers.length ? handlers[index](c, next, hop) : c.notFound())
        if (c.finalized) return
        // Middleware that forgot both to answer and to call `next` must not look like a success.
        if (value === undefined && index < handlers.length - 1)
          throw new Error('Middleware must return a response or await next()')
        c.res = toResponse(c, await render(c, value))
      } catch (error) {
        if (!c.errorHandler) throw error
        c.res = await c.errorHandler(error as Error, c)
      }
    }
    await enter(0)
    return c.res
  }

/**
 * Adapts what Hono accepts as a handler: a list from `createHandlers()`, a function of `next`, or one that returns JSX.
 */
export function fromHono(
  loaded: TargetInstance,
  toResponse: (c: Context, value: unknown) => Response,
): TargetInstance {
  if (Array.isArray(loaded)) return chain(loaded, toResponse)
  if (typeof loaded !== 'function') return loaded
  if (callsNext(loaded)) return chain([loaded], toResponse)
  return (c, input, hop) => {
    const value = loaded(c, input, hop) as PromiseLike<unknown> | undefined
    return typeof value?.then === 'function' ? value.then((awaited) => render(c, awaited)) : render(c, value)
  }
}
