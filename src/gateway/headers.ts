import type { Context } from 'hono'
import type { HeaderEdits } from '../config/headers.ts'
import type { Policy } from '../runtime/linker.ts'
import { applyHeaders, type HeaderValues, responseHeaders, setRequestHeaders } from './edit-headers.ts'
import { readSetting } from './setting.ts'

const valuesOf = (c: Context, { set = {}, remove = [] }: HeaderEdits): HeaderValues =>
  Object.fromEntries([
    ...remove.map((name) => [name.toLowerCase(), null]),
    ...Object.entries(set).map(([name, value]) => [name.toLowerCase(), readSetting(c, value)]),
  ])

export const editRequest =
  (edits: HeaderEdits): Policy =>
  (c, next, call) => {
    setRequestHeaders(c, call, valuesOf(c, edits))
    return next()
  }

export const editResponse =
  (edits: HeaderEdits): Policy =>
  async (c, next) => {
    const values = valuesOf(c, edits)
    await next()
    applyHeaders(responseHeaders(c), values)
  }
