import type { Fetch } from '../../runtime/dispatch.ts'
import type { ExportRecord } from '../../runtime/format.ts'
import { requestAt } from '../../runtime/hand-on.ts'
import type { ReservedHeaders } from '../../runtime/header-edits.ts'
import { removeReserved } from '../../runtime/header-edits.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import { rawValue } from '../../runtime/raw-value.ts'

export interface MountData {
  app: ExportRecord
  /** The parameter that holds the path below the prefix, if the prefix is stripped. */
  rest?: string
  /** Headers that only the gateway may set. */
  reserved: ReservedHeaders
}

/** A `WorkerEntrypoint` class, of which the runtime makes one for each request. */
type Entrypoint = new (ctx: unknown, env: unknown) => { fetch: Fetch }

const isEntrypoint = (app: object): app is Entrypoint => Boolean((app as Entrypoint).prototype?.fetch)

export async function mount({ app, rest, reserved }: MountData, linker: Linker): Promise<TargetInstance> {
  const loaded = await linker.load<Fetch | { fetch: Fetch } | Entrypoint>(app)
  return async (c, _input, hop) => {
    const below = rest === undefined ? hop.path : `/${rawValue(hop, rest)}`
    const path = hop.path.endsWith('/') && !below.endsWith('/') ? `${below}/` : below
    const request = await requestAt(c, hop, hop.origin + path + hop.search)
    removeReserved(request.headers, reserved, hop.edits)
    if (isEntrypoint(loaded)) return new loaded(c.executionCtx, c.env).fetch(request)
    return 'fetch' in loaded
      ? loaded.fetch(request, c.env, c.executionCtx)
      : loaded(request, c.env, c.executionCtx)
  }
}
