import { exportJWK, generateKeyPair, SignJWT } from 'jose'

export const bearer = (token: string, headers = {}) => ({
  headers: { authorization: `Bearer ${token}`, ...headers },
})

/** A key pair, its public JWK, and a signer that names the key. */
export async function signer(alg: string, kid?: string) {
  const pair = await generateKeyPair(alg, { extractable: true })
  return {
    ...pair,
    jwk: { ...(await exportJWK(pair.publicKey)), kid },
    sign: (claims = {}, header = {}) =>
      new SignJWT(claims).setProtectedHeader({ alg, kid, ...header }).sign(pair.privateKey),
  }
}

/**
 * A worker's entry whose clock can be moved, and which counts its calls to WebCrypto.
 * `wrap` is an expression for the `env` that the gateway gets.
 */
export const watchedEntry = (wrap = 'env', more = '') => `
  import worker from './.turnout/worker.js'
  const state = { ahead: 0, crypto: 0, reads: 0 }
  const now = Date.now
  Date.now = () => now() + state.ahead
  for (const name of ['verify', 'digest', 'importKey']) {
    const real = crypto.subtle[name]
    crypto.subtle[name] = (...args) => (state.crypto++, real.apply(crypto.subtle, args))
  }
  ${more}
  export default {
    fetch(request, env, ctx) {
      const change = request.headers.get('x-test-state')
      return change ? Response.json(Object.assign(state, JSON.parse(change))) : worker.fetch(request, ${wrap}, ctx)
    },
  }
`

/** Reads and changes the state of a `watchedEntry`. */
export function watch(gateway) {
  const state = (change = {}) => gateway.json('/', { headers: { 'x-test-state': JSON.stringify(change) } })
  return {
    state,
    skip: async (seconds: number) => state({ ahead: (await state()).ahead + seconds * 1000 }),
    /** The worker's time, in seconds. */
    now: async () => Math.floor((Date.now() + (await state()).ahead) / 1000),
    /** By how much a counter of the state rises during `work`. */
    async cost(counter: string, work: () => Promise<unknown>) {
      const before = (await state())[counter]
      await work()
      return (await state())[counter] - before
    },
  }
}
