import { KEEPING_ERROR_BODIES } from '../../runtime/errors.ts'
import type { FusedPolicy } from '../../runtime/linker.ts'

export const keepErrorBody = (): FusedPolicy => ({ enter: (c) => void KEEPING_ERROR_BODIES.add(c) })
