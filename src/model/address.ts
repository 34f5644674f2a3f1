import { restoreSlashes } from '../runtime/path.ts'
import type { FieldValues } from './conditions.ts'

/** All that a table tests about a request but its method. runtime/facts.ts is the worker's counterpart. */
export interface Address {
  host: string
  /** Resolved and decoded, with DATA_SLASH for `%2F`. */
  path: string
  /** What conditions read. */
  values?: FieldValues
}

/** A request as a client would send it. */
export interface Example {
  method: string
  /** A path, or a whole URL where its origin matters. */
  url: string
  headers?: Record<string, string>
  cf?: Record<string, string>
}

const encodeSegment = (segment: string): string =>
  encodeURIComponent(restoreSlashes(segment)).replace(/%(3A|40|2C|3D|2B)/g, decodeURIComponent)

export function exampleAt(method: string, { host, path, values = {} }: Address, withHost: boolean): Example {
  const from = (source: string): [string, string][] =>
    Object.entries(values).flatMap(([field, value]) =>
      field.startsWith(`${source} `) && value !== undefined ? [[field.slice(source.length + 1), value]] : [],
    )
  const { scheme, port } = values
  const shownPort = !port || port === (scheme === 'http' ? '80' : '443') ? '' : `:${port}`
  const origin = withHost || scheme ? `${scheme ?? 'https'}://${host}${shownPort}` : ''
  const query = `${new URLSearchParams(from('query'))}`
  const cookie = from('cookie')
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
    .join('; ')
  const headers = [...from('header'), ...(cookie ? [['cookie', cookie]] : [])]
  return {
    method,
    url: origin + path.split('/').map(encodeSegment).join('/') + (query && `?${query}`),
    ...(headers.length > 0 && { headers: Object.fromEntries(headers) }),
    ...(from('cf').length > 0 && { cf: Object.fromEntries(from('cf')) }),
  }
}

/** An example on one line, with the flags that `turnout explain` takes. */
export function showExample({ method, url, headers = {}, cf = {} }: Example): string {
  const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`
  return [
    `${method} ${url}`,
    ...Object.entries(headers).map(([name, value]) => `-H ${quote(`${name}: ${value}`)}`),
    ...Object.entries(cf).map(([name, value]) => `--cf ${quote(`${name}=${value}`)}`),
  ].join(' ')
}

/** The scheme, host and port of an address. Unless a condition says otherwise, it is asked over HTTPS. */
export const originOf = ({ host, values: { scheme = 'https', port } = {} }: Address): string =>
  `${scheme}://${host || 'localhost'}${port ? `:${port}` : ''}`

/** The same address at a URL's scheme, host and port. */
export function atOrigin(address: Address, { protocol, hostname, port }: URL): Address {
  const scheme = protocol.slice(0, -1)
  return {
    ...address,
    host: hostname,
    values: { ...address.values, scheme, port: port || (scheme === 'http' ? '80' : '443') },
  }
}
