import type { Policy } from '../runtime/linker.ts'
import { responseHeaders, setRequestHeaders } from './edit-headers.ts'

export const requestId =
  ({ header, trust }: { header: string; trust: boolean }): Policy =>
  async (c, next, call) => {
    const sent = (trust && c.req.header(header)) || ''
    const id = /^[\w=.:-]{1,200}$/.test(sent) ? sent : crypto.randomUUID()
    c.set('requestId', id)
    setRequestHeaders(c, call, { [header]: id })
    await next()
    responseHeaders(c).set(header, id)
  }
