import { oneOrMany, reference } from '../../model/option-schemas.ts'
import type { StageRule } from '../feature.ts'

export const use: StageRule<string[]> = {
  option: 'use',
  schema: oneOrMany(reference),
  inherit: 'concatenate',
  wrapsUnmatched: true,
  references: (value: string | string[]) => [value].flat(),
  describe: (references) => references,
  emit: (references, emitter) => references.map((text) => emitter.userCode(text)),
}
