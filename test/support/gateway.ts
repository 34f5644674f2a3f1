import { afterAll, beforeAll } from 'vitest'
import { type Gateway, serve } from './workerd.ts'

/** A gateway that runs for the length of the enclosing suite. A function gives arguments that are known late. */
export function useGateway(table: string | (() => Parameters<typeof serve>), files = {}, options = {}) {
  const gateway = {} as Gateway
  beforeAll(async () => {
    Object.assign(
      gateway,
      await (typeof table === 'string' ? serve(table, files, options) : serve(...table())),
    )
  })
  afterAll(() => gateway.miniflare?.dispose())
  return gateway
}

export const error = (code: number, message: string) => ({ error: { code, message } })
