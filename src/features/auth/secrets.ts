import type { Context } from 'hono'
import { auth as basicCredentials } from 'hono/utils/basic-auth'
import type { Identity } from '../../config/identity.ts'
import type { EnvValue } from '../../config/values.ts'
import { missing, optionalSetting, settingList } from '../../runtime/setting.ts'
import { bearerToken, credentialAt, isSameSecret, withoutBearer } from './credentials.ts'
import type { BasicUser } from './options.ts'
import type { Scheme } from './worker.ts'

export type NamedSecret = [subject: string, secret: EnvValue]

/** Where an API key may be. */
export interface KeyPlaces {
  header?: string
  query?: string
}

export const sentKey = (c: Context, { header, query }: KeyPlaces): string | undefined =>
  (header && credentialAt(c, 'header', header.toLowerCase())) || (query && credentialAt(c, 'query', query))

/** Compares with every secret, so that the time taken says nothing of which one matched. */
function identify(
  c: Context,
  scheme: Identity['scheme'],
  secrets: NamedSecret[],
  sent: string | undefined,
  spell = (_subject: string, secret: string): string => secret,
): Identity | undefined {
  let isAnySet = false
  let found: string | undefined
  for (const [subject, setting] of secrets) {
    // A password is any text, even one that looks like a list.
    for (const secret of scheme === 'basic' ? [optionalSetting(c, setting)] : settingList(c, setting)) {
      if (!secret || !subject) continue
      isAnySet = true
      if (sent && isSameSecret(sent, spell(subject, secret))) found ??= subject
    }
  }
  if (!isAnySet) missing(secrets.map(([, { name }]) => name).join(' or '))
  return found ? { scheme, subject: found, scopes: [], claims: {} } : undefined
}

export const bearer =
  (secrets: NamedSecret[]): Scheme =>
  (c) =>
    identify(c, 'bearer', secrets, bearerToken(c))

export const apiKey =
  (data: KeyPlaces & { secrets: NamedSecret[] }): Scheme =>
  (c) => {
    const sent = sentKey(c, data)
    return (
      identify(c, 'apiKey', data.secrets, sent) ?? identify(c, 'apiKey', data.secrets, withoutBearer(sent))
    )
  }

export const basic =
  (users: BasicUser[]): Scheme =>
  (c) => {
    const sent = basicCredentials({
      headers: { get: () => credentialAt(c, 'header', 'authorization') },
    } as never)
    const secrets = users.map(
      ({ username, password }): NamedSecret => [optionalSetting(c, username) ?? '', password],
    )
    const pair = (username: string, password: string): string => JSON.stringify([username, password])
    return identify(c, 'basic', secrets, sent && pair(sent.username, sent.password), pair)
  }
