import * as v from 'valibot'
import { choose, headerName, optionalShape } from '../../model/option-schemas.ts'
import type { Options } from '../../model/table.ts'
import type { StageRule } from '../feature.ts'

export const log: StageRule<true> = {
  option: 'log',
  schema: v.boolean(),
  wrapsUnmatched: true,
  describe: () => 'one JSON line',
  emit: (_, emitter) => emitter.step('gateway/log#log'),
}

function requestIdData(value: Options['requestId']): { header: string; trust: boolean } {
  const { header = 'x-request-id', trust = true } = typeof value === 'object' ? value : {}
  return { header: header.toLowerCase(), trust }
}

export const requestId: StageRule<Options['requestId']> = {
  option: 'requestId',
  schema: choose((input) =>
    input === true ? v.boolean() : optionalShape({ header: headerName, trust: v.boolean() }),
  ),
  wrapsUnmatched: true,
  describe: (value) => requestIdData(value).header,
  emit: (value, emitter) => emitter.step('gateway/request-id#requestId', requestIdData(value)),
}
