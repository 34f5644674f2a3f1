import { stopAt } from '../../reports/explain/probe-notes.ts'
import type { Linker, TargetInstance } from '../../runtime/linker.ts'
import type { BucketData } from './key.ts'
import { keyOf } from './key.ts'

export const bucket = (data: BucketData, { router }: Linker): TargetInstance =>
  stopAt((_, hop) => ({ key: keyOf(data, hop, router) }))(data)
