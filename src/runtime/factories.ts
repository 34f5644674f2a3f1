// The factories that the core itself puts into a table.
export { userCode } from './linker.ts'
export { requestPhase, targetPhase } from './phases.ts'
export { headersOnly } from './preflight.ts'
export { withSecrets } from './setting.ts'
export { unmatched } from './unmatched.ts'
