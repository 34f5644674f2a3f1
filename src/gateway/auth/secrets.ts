import type { Context } from 'hono'
import { auth as basicCredentials } from 'hono/utils/basic-auth'
import { timingSafeEqual } from 'hono/utils/buffer'
import type { BasicUser, Identity } from '../../config/auth.ts'
import type { EnvValue } from '../../config/values.ts'
import { missing, optionalSetting } from '../setting.ts'
import { bearerToken, type Scheme } from './auth.ts'

export type NamedSecret = [subject: string, secret: EnvValue]

/** Compares with every secret, so that the time taken says nothing of which one matched. */
async function identify(
  c: Context,
  scheme: Identity['scheme'],
  secrets: NamedSecret[],
  sent: string | undefined,
  spell = (_subject: string, secret: string): string => secret,
): Promise<Identity | undefined> {
  const known = secrets.flatMap(([subject, setting]) => {
    // A secret piped from a file ends in a newline, which no header can.
    const secret = optionalSetting(c, setting)?.replace(/[\r\n]+$/, '')
    return secret && subject ? [{ subject, secret: spell(subject, secret) }] : []
  })
  if (!known.length) missing(secrets.map(([, { name }]) => name).join(' or '))
  if (!sent) return undefined
  const matches = await Promise.all(known.map(({ secret }) => timingSafeEqual(secret, sent)))
  const subject = known[matches.indexOf(true)]?.subject
  return subject ? { scheme, subject, scopes: [], claims: {} } : undefined
}

export const bearer =
  (secrets: NamedSecret[]): Scheme =>
  (c) =>
    identify(c, 'bearer', secrets, bearerToken(c))

export const apiKey =
  ({ secrets, header, query }: { secrets: NamedSecret[]; header?: string; query?: string }): Scheme =>
  (c) =>
    identify(c, 'apiKey', secrets, (header && c.req.header(header)) || (query && c.req.query(query)))

export const basic =
  (users: BasicUser[]): Scheme =>
  (c) => {
    const sent = basicCredentials(c.req.raw)
    const secrets = users.map(
      ({ username, password }): NamedSecret => [optionalSetting(c, username) ?? '', password],
    )
    const pair = (username: string, password: string): string => JSON.stringify([username, password])
    return identify(c, 'basic', secrets, sent && pair(sent.username, sent.password), pair)
  }
