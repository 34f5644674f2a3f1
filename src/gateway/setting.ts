import type { Context } from 'hono'
import type { EnvValue } from '../config/values.ts'

export type Setting = string | EnvValue

/** A setting's text for this request. Undefined if its variable is missing or blank. */
export function optionalSetting(c: Context, setting: Setting): string | undefined {
  if (typeof setting === 'string') return setting
  const value = c.env?.[setting.name]
  return (typeof value === 'string' && value.trim()) || typeof value === 'number' ? `${value}` : undefined
}

/** The client sees a bare 500; the log says what to set. */
export function missing(what: string): never {
  throw new Error(`${what} is not set. Add it to the worker's bindings, variables or secrets.`)
}

export const readSetting = (c: Context, setting: Setting): string =>
  optionalSetting(c, setting) ?? missing((setting as EnvValue).name)
