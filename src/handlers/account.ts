import type { Handler } from 'turnout'

export const show = (({ var: { identity } }) => ({
  subject: identity?.subject,
  plan: identity?.claims.plan ?? 'free',
})) satisfies Handler
