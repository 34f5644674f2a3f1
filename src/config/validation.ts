import type { Reference } from './values.ts'

/** A reference to a Standard Schema (zod, valibot, …), or a JSON Schema. */
export type InputSchema = Reference | { readonly [keyword: string]: unknown }
