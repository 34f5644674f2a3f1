import type { AnyPolicy, Call, Linker } from './linker.ts'
import { decodePath, trimPath } from './path.ts'
import { allowedMethods } from './unmatched.ts'

export interface WhenForwardedData {
  policy: number
  /** Whether it is `notFound` that passes requests on. If not, `methodNotAllowed` does. */
  notFound: boolean
}

/** Runs a policy for the unmatched requests that are passed on, and not for those that the gateway answers itself. */
export async function whenForwarded(
  data: WhenForwardedData,
  { router, instance }: Linker,
): Promise<AnyPolicy> {
  const policy = await instance<AnyPolicy>(data.policy)
  function isForwarded(call: Call): boolean {
    const path = call.escaped ? decodePath(call.path) : call.path
    return path !== undefined && !allowedMethods(router, trimPath(path), call.facts).length === data.notFound
  }
  if (typeof policy === 'function')
    return (c, next, call) => (isForwarded(call) ? policy(c, next, call) : next())
  return { enter: (c, call) => (isForwarded(call) ? policy.enter(c, call) : undefined) }
}
