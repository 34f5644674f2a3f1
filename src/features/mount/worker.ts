import type { Fetch } from '../../runtime/dispatch.ts'
import { applyHeaders, type HeaderValues } from '../../runtime/edit-headers.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import { requestAt } from '../../runtime/hand-on.ts'
import type { Linker, Target } from '../../runtime/linker.ts'
import { rawValue } from '../../runtime/raw-value.ts'

export interface MountData {
  app: ExportRecord
  /** The parameter that holds the path below the prefix, if the prefix is stripped. */
  rest?: string
  /** Headers that only the gateway may set. */
  reserved: HeaderValues
}

/** A `WorkerEntrypoint` class, of which the runtime makes one for each request. */
type Entrypoint = new (ctx: unknown, env: unknown) => { fetch: Fetch }

const isEntrypoint = (app: object): app is Entrypoint => Boolean((app as Entrypoint).prototype?.fetch)

export async function mount({ app, rest, reserved }: MountData, linker: Linker): Promise<Target> {
  const loaded = await linker.load<Fetch | { fetch: Fetch } | Entrypoint>(app)
  return async (c, _input, call) => {
    const below = rest === undefined ? call.path : `/${rawValue(call, rest)}`
    const path = call.path.endsWith('/') && !below.endsWith('/') ? `${below}/` : below
    const request = await requestAt(c, call, call.origin + path + call.search)
    applyHeaders(request.headers, { ...reserved, ...call.ownHeaders })
    if (isEntrypoint(loaded)) return new loaded(c.executionCtx, c.env).fetch(request)
    return 'fetch' in loaded
      ? loaded.fetch(request, c.env, c.executionCtx)
      : loaded(request, c.env, c.executionCtx)
  }
}
