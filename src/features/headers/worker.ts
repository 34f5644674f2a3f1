import type { Context } from 'hono'
import type { HeaderEdits } from '../../config/headers.ts'
import type { EditValue } from '../../config/values.ts'
import { copyRequest } from '../../runtime/copy-request.ts'
import { type HeaderValues, headerSetter, sharedResponseHeaders } from '../../runtime/edit-headers.ts'
import { edit, editHeaders, reader } from '../../runtime/header-edits.ts'
import type { Call, FusedPolicy } from '../../runtime/linker.ts'
import { readSetting, type Setting } from '../../runtime/setting.ts'

const partsOf = ({ set, add }: HeaderEdits): EditValue[] =>
  [...Object.values(set ?? {}), ...Object.values(add ?? {})].flatMap((value) =>
    typeof value === 'object' && value.kind === 'joined' ? value.parts : value,
  )

const isSetting = (value: EditValue): value is Setting => typeof value === 'string' || value.kind === 'env'

/** Edits that are the same for every request need no copy of it. */
function fixedEdits({ remove = [], set = {} }: HeaderEdits): FusedPolicy {
  const entries = [...remove.map((name) => [name, null] as const), ...Object.entries(set)]
  const values = Object.fromEntries(
    entries.map(([name, value]) => [name.toLowerCase(), value]),
  ) as HeaderValues
  const setHeaders = headerSetter(Object.keys(values))
  return { enter: (c, call) => setHeaders(c, call, values) }
}

/** The `add` edits that each call has made. */
const added = /* @__PURE__ */ new WeakMap<Call, string[]>()

/** Leaves out each `add` that a route which was rewritten to this one has made, if its text is still there. */
function withoutRepeats(c: Context, call: Call, edits: HeaderEdits): HeaderEdits {
  if (!edits.add) return edits
  const made: string[] = []
  for (let { outer } = call; outer; outer = outer.outer) made.push(...(added.get(outer) ?? []))
  const replaced = [...(edits.remove ?? []), ...Object.keys(edits.set ?? {})].map((name) =>
    name.toLowerCase(),
  )
  const read = reader(c, call, c.req.raw)
  const own: string[] = []
  const add = Object.entries(edits.add).filter(([given, value]) => {
    const name = given.toLowerCase()
    const text = read(name, value)
    if (text === null) return true
    own.push(`${name}:${text}`)
    return !made.includes(`${name}:${text}`) || replaced.includes(name) || !c.req.header(name)?.endsWith(text)
  })
  added.set(call, own)
  return { ...edits, add: Object.fromEntries(add) }
}

export function editRequest(edits: HeaderEdits): FusedPolicy {
  if (!edits.add && Object.values(edits.set ?? {}).every((value) => typeof value === 'string'))
    return fixedEdits(edits)
  const names = [...(edits.remove ?? []), ...Object.keys({ ...edits.set, ...edits.add })]
  return {
    enter(c, call) {
      const request = copyRequest(c.req.raw, c.req.url)
      editHeaders(c, call, request.headers, USES.rewrites ? withoutRepeats(c, call, edits) : edits)
      c.req.raw = request
      // A proxy applies these last, so that `Connection` cannot drop them.
      call.ownHeaders = { ...call.ownHeaders }
      for (const name of names) call.ownHeaders[name.toLowerCase()] = request.headers.get(name)
    },
  }
}

export function editResponse(edits: HeaderEdits): FusedPolicy {
  const parts = partsOf(edits)
  const settings = parts.filter(isSetting)
  return {
    enter(c, call) {
      // A missing variable fails the request before the target has done anything.
      for (const setting of settings) readSetting(c, setting)
      const request = settings.length < parts.length ? c.req.raw : call.request
      return () => {
        // These edits are made anew for each caller, so the cache need not know what they read.
        const read = reader(c, USES.requestValues ? { ...call, valuesRead: undefined } : call, request)
        edit(sharedResponseHeaders(c, call), edits, read, false)
      }
    },
  }
}
