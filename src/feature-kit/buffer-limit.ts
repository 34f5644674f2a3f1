import type { Route } from '../model/table.ts'
import { bytes } from '../model/units.ts'

/** The most that Turnout reads of a route's body. */
export const bufferLimit = (route: Route | undefined): number => bytes(route?.options.bodyLimit ?? '1mb')
