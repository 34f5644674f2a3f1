import { Mistake, suggest } from '../pattern/mistake.ts'

/** Context variables that cost bytes, each with the worker's expression for it in terms of `c` and `call`. */
const VARIABLES: Record<string, string> = {
  url: '(to, params, options) => buildUrl(to, params, options, c, call)',
  clearCache: '(url) => clearCache(url, call.origin + call.path)',
  subrequest: 'provideSubrequest(answer, c, call)',
  proxy: 'provideProxy(c, call, linker, this.proxy)',
}

// `c.var` handed on whole, or taken out of `c`: any of its members might be read.
const ESCAPES = /\.\s*var\b(?!\s*[?!]?\.\s*\w)|[{,]\s*var\s*:|\[\s*['"`]var['"`]\s*\]/

// `{ a, b } = c.var` reads just those two.
const DESTRUCTURED = /\{([\w\s,:]*)\}\s*=\s*[\w.]+\.var\b/g

export type ContextVariable = [name: string, expression: string]

/** Throws if the option `provide` names no variable. */
export function checkProvide(provide: string[] = []): void {
  const names = Object.keys(VARIABLES)
  const unknownName = provide.find((name) => !names.includes(name))
  if (unknownName)
    throw new Mistake(
      'option',
      `There is no context variable "${unknownName}" to provide.`,
      suggest(unknownName, names),
    )
}

/** The variables that the project's code may read. A false alarm costs bytes and nothing else. */
export function variablesUsed(code: string[], provide: string[] = []): ContextVariable[] {
  const texts = code.map((text) =>
    text.replace(DESTRUCTURED, (_, members) => members.replace(/\w+/g, 'var.$&')),
  )
  return Object.entries(VARIABLES).filter(([name]) => {
    const reads = new RegExp(`\\bvar\\s*[?!]?\\.\\s*${name}\\b|['"\`]${name}['"\`]`)
    return provide.includes(name) || texts.some((text) => reads.test(text) || ESCAPES.test(text))
  })
}
