import { discardResponse, type Following, type Outgoing, send, UNCACHED } from './send.ts'

const REDIRECTS = [301, 302, 303, 307, 308]
// Any header may be a credential, so another origin gets only the headers that are known to be harmless.
const FOR_ANYONE =
  /^(accept(-encoding|-language)?|cache-control|content-(encoding|language|type)|if-(match|none-match|range|(un)?modified-since)|range|user-agent)$/

const only = (headers: Headers, keeps: (name: string) => boolean): Headers =>
  new Headers([...headers].filter(([name]) => keeps(name)))

/** Sends a request and follows its redirects, much as the Fetch standard does. `outgoing.url` ends as the last URL. */
export async function follow(outgoing: Outgoing, following: Following): Promise<Response> {
  const { most, buffer, headers } = following
  const { origin } = new URL(outgoing.url)
  let hop = outgoing
  for (let count = 0; ; count++) {
    const response = await send(hop)
    const { status } = response
    const location = REDIRECTS.includes(status) && response.headers.get('location')
    const url = location && URL.canParse(location, hop.url) && new URL(location, hop.url)
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) return response
    const { method } = hop.init
    const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST'
    // The client still has the body, and can follow this one itself.
    if (!becomesGet && hop.body?.fits(buffer) === false) {
      following.lacksRoom = hop.body.lacksRoom?.(buffer)
      return response
    }
    discardResponse(response)
    if (count === most) throw new Error(`It redirected more than ${most} times.`)

    // A cache key names one URL.
    const cf = { ...hop.init.cf, cacheKey: undefined }
    hop = { ...hop, url: url.href, init: { ...hop.init, cf } }
    const { init } = hop
    if (url.origin !== origin) {
      init.headers = only(headers, (name) => FOR_ANYONE.test(name))
      init.cf = UNCACHED
      hop.fetcher = globalThis
    }
    if (becomesGet) {
      init.method = 'GET'
      hop.body = undefined
    }
    if (outgoing.body && !hop.body) init.headers = only(init.headers, (name) => !name.startsWith('content-'))
    outgoing.url = hop.url
  }
}
