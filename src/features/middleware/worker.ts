import { keepBytes } from '../../runtime/keep-body.ts'
import type { Policy } from '../../runtime/linker.ts'

export const keepBody = (): Policy => (c, next) => {
  keepBytes(c)
  return next()
}
