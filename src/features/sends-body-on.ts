import type { Site } from './feature.ts'

const SENDERS = ['proxy', 'mount', 'rewrite', 'redirectFile', 'firstOf']

/** Whether a request's body may be passed on from here, after middleware has read it. */
export const sendsBodyOn = ({ route, table, options }: Site): boolean =>
  options.mirror !== undefined ||
  (route ? [route.target] : Object.values(table.unmatched)).some((target) => SENDERS.includes(target?.kind))
