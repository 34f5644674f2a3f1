import { type Diagnostic, placeOf } from '../../model/diagnostics.ts'

const MAX_LISTED = 20
const FUNCTIONS = [
  'match',
  'url',
  'reverse',
  'routeExists',
  'normalize',
  'parseRoutePath',
  'routes',
  'clearCache',
]

/** A worker for a dev server to run while the build fails. It has a real one's exports, and answers with the errors. */
export function emitFailure(diagnostics: Diagnostic[]): string {
  const errors = diagnostics.filter(({ severity }) => severity === 'error')
  const listed = (errors.length ? errors : diagnostics).slice(0, MAX_LISTED)
  const message = `Internal Server Error: the build failed. ${placeOf(listed[0])}: ${listed[0].message}`
  const details = listed.map((each) => ({
    in: 'build',
    path: placeOf(each),
    message: `${each.route ? `${each.route}: ` : ''}${each.message} ${each.remedy}`,
  }))
  return `// Written by a build that failed, in place of a table that is out of date.
const error = JSON.parse(${JSON.stringify(JSON.stringify({ code: 500, message, details }))})
const fetch = () => Response.json({ error }, { status: 500, headers: { 'cache-control': 'no-store' } })
const fail = () => { throw new Error(error.message) }
export default { fetch }
export class TurnoutQuota { fetch() { return fetch() } }
export { ${FUNCTIONS.map((name) => `fail as ${name}`).join(', ')} }
`
}
