import type { Handler } from 'turnout'

export const show: Handler = ({ var: { identity } }) => ({
  subject: identity?.subject,
  plan: identity?.claims.plan ?? 'free',
})
