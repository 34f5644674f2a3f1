const SECRET_NAME = /KEY|SECRET|TOKEN|PASS|CREDENTIAL/i

/** What shells and package managers set. Their values are common words and paths, which data may hold by chance. */
const ORDINARY_NAME =
  /^(npm_|LC_|XDG_|TERM|_$)|^(NODE_ENV|MODE|HOME|(OLD)?PWD|INIT_CWD|USER(NAME)?|LOGNAME|LANG|SHELL|COLORTERM)$/

const SHORTEST = 8

export type SecretFinder = (text: string) => string | undefined

/**
 * Gives the name of an environment variable whose value a text holds. This backs up the tracing of variables, which
 * cannot see into packages. A value that the project's `sources` spell out came from there, and is no secret.
 */
export function secretFinder(sources: string[]): SecretFinder {
  const secrets = Object.entries(process.env).filter(
    ([name, value = '']) =>
      value.length >= SHORTEST &&
      (SECRET_NAME.test(name) || !(ORDINARY_NAME.test(name) || sources.some((each) => each.includes(value)))),
  )
  return (text) => secrets.find(([, value]) => text.includes(value as string))?.[0]
}
