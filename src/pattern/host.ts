import { domainToASCII } from 'node:url'
import { ConfigError } from './config-error.ts'
import { readSegment } from './native.ts'
import type { Part } from './tree.ts'

export interface HostTree {
  /** Starts with `*.`, which stands for one label or more. The parts follow that dot. */
  wildcard: boolean
  parts: Part[]
}

/** Reads `api.example.com`, `*.example.com` or `{tenant}.example.com`. */
export function readHost(text: string): HostTree {
  const refuse = (why: string): never => {
    throw new ConfigError(
      'host',
      `The host "${text}" ${why}.`,
      'Write a bare name: api.example.com, *.example.com or {tenant}.example.com.',
    )
  }
  if (/^\[[\da-f:]+\]$/i.test(text))
    return { wildcard: false, parts: [{ kind: 'literal', text: text.toLowerCase() }] }
  if (/[/:]/.test(text.replace(/\{[^}]*\}/g, ''))) refuse('has a scheme, port or path')
  const wildcard = text.startsWith('*.')
  const labels = text
    .slice(wildcard ? 2 : 0)
    .replace(/\.$/, '')
    .split('.')
  const parts = labels.flatMap((label, index): Part[] => {
    if (label.includes('*')) refuse('has a "*" that is not its whole first label')
    const segment = readSegment(/[{}]|^[ -~]*$/.test(label) ? label : domainToASCII(label))
    if (segment.optional || !segment.parts.length) refuse('has an empty or optional label')
    const own = segment.parts.map((part): Part => {
      if (part.kind === 'parameter') return part.rest ? refuse('has a rest') : part
      return /^[\w-]+$/.test(part.text)
        ? { ...part, text: part.text.toLowerCase() }
        : refuse('is not a host name')
    })
    return index ? [{ kind: 'literal', text: '.' }, ...own] : own
  })
  return { wildcard, parts }
}
