import * as v from 'valibot'
import type { HeaderEdits } from '../../config/headers.ts'
import { headerName, headerValue, optionalShape, recordOf, setting } from '../../model/option-schemas.ts'
import { breaking, nothing, type PolicyFeature } from '../feature.ts'

type Side = 'request' | 'response'

const edits = optionalShape({ set: recordOf(setting(headerValue), headerName), remove: v.array(headerName) })

const forSide = (
  side: Side,
  factory: 'editRequest' | 'editResponse',
): PolicyFeature<Partial<Record<Side, HeaderEdits>>, HeaderEdits | undefined> => ({
  option: 'headers',
  schema: optionalShape({ request: edits, response: edits }),
  wrapsUnmatched: side === 'response',
  describe({ [side]: { set = {}, remove = [] } = {} }) {
    const changes = [
      ...Object.keys(set).map((name) => `set ${name}`),
      ...remove.map((name) => `remove ${name}`),
    ]
    return changes.length ? `${side}: ${changes.join(', ')}` : []
  },
  check: nothing,
  resolve: (value) => value[side],
  judge(before, after) {
    const replaced = ({ set = {}, remove = [] }: HeaderEdits = {}): string[] =>
      [...Object.keys(set), ...remove].map((name) => name.toLowerCase())
    const passing = replaced(before).filter((name) => !replaced(after).includes(name))
    return passing.length
      ? [breaking('policy', `no longer has the ${side} header ${passing.join(' or ')} removed or set`)]
      : []
  },
  openapi: nothing,
  emit: (value, _site, emitter) => (value[side] ? emitter.instance(factory, value[side]) : []),
})

export const requestHeaders = forSide('request', 'editRequest')
export const responseHeaders = forSide('response', 'editResponse')
