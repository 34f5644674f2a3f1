export { requestId } from './worker.ts'
