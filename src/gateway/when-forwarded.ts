import type { Linker, Policy } from '../runtime/linker.ts'
import { decodePath, trimPath } from '../runtime/path.ts'
import { allowedMethods } from '../runtime/unmatched.ts'

export interface WhenForwardedData {
  policy: number
  /** Whether it is `notFound` that passes requests on. If not, `methodNotAllowed` does. */
  notFound: boolean
}

/** Runs a policy for the unmatched requests that are passed on, and not for those that the gateway answers itself. */
export async function whenForwarded(data: WhenForwardedData, { router, instance }: Linker): Promise<Policy> {
  const policy = await instance<Policy>(data.policy)
  return (c, next, call) => {
    const path = call.escaped ? decodePath(call.path) : call.path
    const isForwarded =
      path !== undefined && !allowedMethods(router, trimPath(path), call.facts).length === data.notFound
    return isForwarded ? policy(c, next, call) : next()
  }
}
