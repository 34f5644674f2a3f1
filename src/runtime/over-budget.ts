import { httpError } from './errors.ts'

/** The refusal of a request that needs more of the isolate's budget for bodies than is left. */
export const overBudget = (): Error =>
  httpError(503, 'there is no memory for the body now.', { headers: { 'retry-after': '1' } })
