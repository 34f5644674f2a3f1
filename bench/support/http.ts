import { type Agent, request } from 'node:http'

export interface Reply {
  /** 0 if the connection failed. */
  status: number
  text: string
}

export function send(agent: Agent, url: string, method = 'GET', body?: string): Promise<Reply> {
  return new Promise((resolve) => {
    const fail = (error: Error): void => resolve({ status: 0, text: error.message })
    const outgoing = request(url, { agent, method, timeout: 120_000 }, (response) => {
      let text = ''
      response.setEncoding('utf8').on('error', fail)
      response.on('data', (chunk) => {
        text += chunk
      })
      response.on('end', () => resolve({ status: response.statusCode ?? 0, text }))
    })
    outgoing.on('error', fail).on('timeout', () => outgoing.destroy(new Error('timed out')))
    outgoing.end(body)
  })
}
