import * as v from 'valibot'
import type { HeaderEdits } from '../../config/policies.ts'
import { headerName, headerValue, optionalShape, recordOf, setting } from '../../model/option-schemas.ts'
import type { StageRule } from '../feature.ts'

type Side = 'request' | 'response'

const edits = optionalShape({ set: recordOf(setting(headerValue), headerName), remove: v.array(headerName) })

const forSide = (side: Side, factory: string): StageRule<Partial<Record<Side, HeaderEdits>>> => ({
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
  emit: (value, emitter) => (value[side] ? emitter.step(`gateway/headers#${factory}`, value[side]) : []),
})

export const requestHeaders = forSide('request', 'editRequest')
export const responseHeaders = forSide('response', 'editResponse')
