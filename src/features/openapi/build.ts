import * as v from 'valibot'
import { noBackends } from '../../feature-kit/backend.ts'
import { notesOnly, nothing, type TargetFeature } from '../../feature-kit/feature.ts'
import { shape } from '../../model/option-schemas.ts'
import { respond } from '../respond/build.ts'

export const openapiDocument: TargetFeature<{ kind: 'openapiDocument' }> = {
  handledBy: 'nobody',
  servesOpenApi: true,
  schema: shape({ kind: v.string() }),
  describe: () => 'openapiDocument()',
  check: nothing,
  resolve: () => ({}),
  backends: noBackends,
  judge: notesOnly,
  openapi: nothing,
  emit: (_, site, emitter) =>
    respond.emit({ kind: 'respond', body: emitter.openApi as never }, site, emitter),
}
