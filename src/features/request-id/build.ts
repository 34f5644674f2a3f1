import * as v from 'valibot'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import { notesOnly, nothing, type PolicyFeature } from '../../feature-kit/feature.ts'
import { choose, headerName, optionalShape } from '../../model/option-schemas.ts'
import type { Options } from '../../model/table.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/request-id/worker')

function requestIdData(value: Options['requestId']): { header: string; trust: boolean } {
  const { header = 'x-request-id', trust = true } = typeof value === 'object' ? value : {}
  return { header: header.toLowerCase(), trust }
}

export const requestId: PolicyFeature<Options['requestId']> = {
  option: 'requestId',
  schema: choose((input) =>
    input === true ? v.boolean() : optionalShape({ header: headerName, trust: v.boolean() }),
  ),
  phase: 'request',
  guard: false,
  describe: (value) => requestIdData(value).header,
  check: nothing,
  resolve: requestIdData,
  judge: notesOnly,
  openapi: nothing,
  emit: (value, _site, emitter) => emitter.instance(worker.requestId, requestIdData(value)),
}
