import { turnoutWorker } from '../support/bundle.ts'

export interface Section {
  /** A Markdown table. */
  text: string
  /** The targets that were not met. */
  missed: string[]
}

export const gatewayOf = (routes: string): Promise<string> =>
  turnoutWorker({
    'routes.config.ts': `import { defineRoutes, get, post, proxy, put, respond } from 'turnout'
      export default defineRoutes([${routes}])`,
  })
