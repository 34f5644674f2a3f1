import type { EnvValue } from './values.ts'

export interface HeaderEdits {
  set?: Record<string, string | EnvValue>
  remove?: string[]
}
