import type { Context, Next } from 'hono'
import type { App } from '../../runtime/dispatch.ts'
import { createFetch } from '../../runtime/dispatch.ts'
import type { Hop } from '../../runtime/exchange.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import type { Table } from '../../runtime/format.ts'
import type { Factory, FusedPolicy, Input } from '../../runtime/linker.ts'
import { createLinker } from '../../runtime/linker.ts'
import type { TargetPolicy } from '../../runtime/phases.ts'
import { requestPhase, targetPhase } from '../../runtime/phases.ts'
import { createRouter } from '../../runtime/router.ts'
import { unmatched } from '../../runtime/unmatched.ts'
import type { Probed } from './probe-notes.ts'
import { ALL_NOTES, NOTES, notesOf, stopAt } from './probe-notes.ts'

/** What a request has beside its method and URL. */
export interface Sent {
  headers?: Headers
  cf?: object
  /** The `vars` of the wrangler config. */
  variables?: Record<string, unknown>
}

export type Probe = (method: string, url: string, sent?: Sent) => Promise<Probed>

/** The core's own factories, which run as they are. */
const REAL: Record<string, Factory> = { requestPhase, targetPhase, unmatched }

const passOn: FusedPolicy & TargetPolicy = { enter() {}, queue: () => undefined }

/** Without a stand-in of its own, a policy lets the request pass and a target stops it. */
const usual: Factory = () =>
  Object.assign(
    (c: Context, second: Next | Input, hop: Hop) =>
      typeof second === 'function' ? second() : stopAt()(null)(c, second, hop),
    passOn,
  )

/** Wraps a stand-in so that it records the values it gets, if it turns out to be a target. */
const noting =
  (factory: Factory): Factory =>
  (data, linker) => {
    const made = factory(data, linker)
    if (typeof made !== 'function') return made
    return Object.assign((c: Context, second: Next | Input, hop: Hop) => {
      if (typeof second === 'object' && hop)
        Object.assign(notesOf(hop), { params: second.params, args: second.args, reachedTarget: true })
      return made(c, second, hop)
    }, made)
  }

/** The real dispatcher, with the features' stand-ins for the factories that have one. */
export function createProbe(table: Table, app: App, standIns: [name: string, own?: Factory][]): Probe {
  const factories = standIns.map(([name, own]): Factory => {
    if (name === 'withSecrets') return ({ inner }: { inner: number }, linker) => linker.instance(inner)
    return REAL[name] ?? noting(own ?? usual)
  })
  const answer = createFetch(createLinker(createRouter(table), factories, []), {
    ...app,
    provide(_c, hop) {
      setState(hop, NOTES, { hop })
      stateOf(hop.exchange, ALL_NOTES)?.push(notesOf(hop))
    },
  })
  return async (method, url, { headers = new Headers(), cf, variables } = {}) => {
    const all: Probed[] = []
    // Node's own Request would resolve the path first, which workerd does not.
    const response = await answer({ method, url, headers, cf } as Request, variables, {} as never, {
      join: (hop) => setState(hop.exchange, ALL_NOTES, all),
    })
    return { ...all[0], response }
  }
}
