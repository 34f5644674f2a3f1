export { redirect, redirectParts } from './worker.ts'
