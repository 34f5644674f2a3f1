import type { Differences } from '../reports/diff/differences.ts'
import type { Change } from '../reports/diff/finding.ts'
import type { Side } from '../reports/diff/side.ts'
import { withRuleChanges } from './redirect-file/diff.ts'

/** Takes the changes found so far, and returns those to report. */
type DiffStep = (changes: Change[], sides: Side[], differences: Differences) => Change[]

/** Steps of `turnout diff` for what a comparison of ranked routes cannot see. */
export const DIFF_STEPS: DiffStep[] = [withRuleChanges]
