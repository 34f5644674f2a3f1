import { stopAt } from '../../reports/explain/probe-notes.ts'
import type { BucketData } from './worker.ts'
import { keyOf } from './worker.ts'

export const bucket = stopAt((data: BucketData, hop) => ({ key: keyOf(data, hop) }))
