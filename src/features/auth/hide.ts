import { withoutCookies } from '../../http/cookies.ts'
import { pairsOf, readPair } from '../../http/query.ts'
import { editRequest } from '../../runtime/deferred.ts'
import { setState, stateOf } from '../../runtime/exchange.ts'
import type { HeaderEdit } from '../../runtime/header-edits.ts'
import { HIDDEN } from '../../runtime/hidden-credentials.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'
import { viewOf } from '../../runtime/request-value.ts'
import type { CredentialLocation } from './credentials.ts'
import { credentialAt } from './credentials.ts'
import { oncePerIdentity } from './passed.ts'

/** What is left of a query keeps its encoding and order. */
function withoutKeys(search: string, names: string[]): string {
  const pairs = pairsOf(search.slice(1))
  const kept = pairs.filter((pair) => !names.includes(readPair(pair)[0]))
  return kept.length === pairs.length ? search : kept.length ? `?${kept.join('&')}` : ''
}

export function hideCredentials(places: CredentialLocation[]): FusedPolicy {
  const [headers, cookies, keys] = ['header', 'cookie', 'query'].map((part) =>
    places.flatMap(([own, name]) => (own === part ? name : [])),
  )
  return oncePerIdentity((c, hop) => {
    const hidden = { ...stateOf(hop, HIDDEN) }
    for (const [part, name] of places) {
      const value = part === 'query' ? new URLSearchParams(hop.search).get(name) : credentialAt(c, part, name)
      if (value) hidden[`${part} ${name}`] = value
    }
    setState(hop, HIDDEN, hidden)

    const edits: HeaderEdit[] = headers.map((name) => ({ name, value: null }))
    if (USES.cookieTokens && cookies.length)
      edits.push({ name: 'cookie', value: withoutCookies(viewOf(c).headers, cookies) })
    const search = keys.length ? withoutKeys(hop.search, keys) : hop.search
    editRequest(c, hop, edits, search === hop.search ? undefined : hop.origin + hop.path + search)
    hop.search = search
  })
}
