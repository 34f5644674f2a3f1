import * as v from 'valibot'
import { shape } from '../../model/option-schemas.ts'
import { notesOnly, nothing, type TargetFeature } from '../feature.ts'
import { reachesNothing } from '../reach.ts'
import { respond } from './respond.ts'

export const openapiDocument: TargetFeature<{ kind: 'openapiDocument' }> = {
  handsTo: 'nobody',
  servesOpenApi: true,
  schema: shape({ kind: v.string() }),
  describe: () => 'openapiDocument()',
  check: nothing,
  resolve: () => ({}),
  reaches: reachesNothing,
  judge: notesOnly,
  openapi: nothing,
  emit: (_, site, emitter) =>
    respond.emit({ kind: 'respond', body: emitter.openApi as never }, site, emitter),
}
