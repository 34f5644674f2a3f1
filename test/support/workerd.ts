import { request as httpRequest } from 'node:http'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { COMPATIBILITY_DATE, minify } from '../../bench/support/minify.ts'
import { buildProject, project } from './project.ts'

const DEFAULT_ENTRY = "export { default } from './.turnout/worker.js'"

/** Bundles and minifies a built project, as wrangler does. */
export const bundle = (root: string, entry = DEFAULT_ENTRY) => minify(entry, root)

export interface Reply {
  status: number
  headers: Record<string, string | string[] | undefined>
  bytes: Buffer
  text: string
  // biome-ignore lint/suspicious/noExplicitAny: whatever the worker sent
  json: any
}

/** Sends the path byte for byte, where `fetch` would resolve it first. */
export function send(origin: string, path: string, { method = 'GET', headers = {}, body = undefined } = {}) {
  return new Promise<Reply>((resolve, reject) => {
    const request = httpRequest(
      origin,
      { path, method, headers, agent: false, maxHeaderSize: 2 ** 17 },
      async (response) => {
        try {
          const bytes = Buffer.concat(await response.toArray())
          const text = bytes.toString()
          const isJson =
            text &&
            response.headers['content-type']?.includes('json') &&
            !response.headers['content-encoding']
          resolve({
            status: response.statusCode,
            headers: response.headers,
            bytes,
            text,
            json: isJson ? JSON.parse(text) : undefined,
          })
        } catch (error) {
          reject(error)
        }
      },
    )
    request.on('error', reject)
    // A list is sent in chunks, with no Content-Length.
    for (const chunk of Array.isArray(body) ? body : []) request.write(chunk)
    request.end(Array.isArray(body) ? undefined : body)
  })
}

/** Runs a script on a socket of workerd's own, which hands the worker its URLs as they came. */
export async function startWorkerd(script: string, { workers = [], ...options } = {}) {
  const logs: string[] = []
  const shared = { modules: true, compatibilityDate: COMPATIBILITY_DATE }
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      handleStructuredLogs: ({ message }) => logs.push(message),
      workers: [
        { name: 'gateway', ...shared, script, unsafeDirectSockets: [{ host: '127.0.0.1' }], ...options },
        ...workers.map((worker) => ({ ...shared, ...worker })),
      ],
    }),
  )
  const { origin } = await miniflare.unsafeGetDirectURL('gateway')
  return {
    origin,
    logs,
    miniflare,
    request: (path: string, init = {}) => send(origin, path, init),
    json: async (path: string, init = {}) => (await send(origin, path, init)).json,
    status: async (path: string, init = {}) => (await send(origin, path, init)).status,
    [Symbol.asyncDispose]: () => miniflare.dispose(),
  }
}

/** Builds a table and runs its real bundle in workerd. */
export async function serve(
  table: string | undefined,
  files = {},
  { entry = DEFAULT_ENTRY, ...options } = {},
) {
  const root = await buildProject(project(table, files))
  return { root, ...(await startWorkerd(await bundle(root, entry), options)) }
}

export type Gateway = Awaited<ReturnType<typeof serve>>
