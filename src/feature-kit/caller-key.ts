import * as v from 'valibot'
import type { CallerKey } from '../config/identity.ts'
import { choose, headerName, isRecord, shape } from '../model/option-schemas.ts'

export const callerKey = choose((input) =>
  isRecord(input) ? shape({ header: headerName }) : v.picklist(['address', 'identity']),
)

export const describeKey = (key: CallerKey): string =>
  typeof key === 'string' ? key : `header ${key.header.toLowerCase()}`
