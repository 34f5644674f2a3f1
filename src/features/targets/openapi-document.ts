import * as v from 'valibot'
import { shape } from '../../model/option-schemas.ts'
import { respond } from './respond.ts'
import type { TargetRule } from './rule.ts'

export const openapiDocument: TargetRule<{ kind: 'openapiDocument' }> = {
  schema: shape({ kind: v.string() }),
  describe: () => 'openapiDocument()',
  emit: (_, route, emitter) =>
    respond.emit({ kind: 'respond', body: emitter.openApi as never }, route, emitter),
}
