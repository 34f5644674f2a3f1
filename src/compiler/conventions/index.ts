import type { Convention } from './convention.ts'
import { mount } from './mount.ts'

/** By the `kind` of entry that each expands. */
export const CONVENTIONS = new Map<string, Convention>(Object.entries({ mount }))
