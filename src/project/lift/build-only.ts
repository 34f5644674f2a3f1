import type { Node } from 'oxc-parser'
import type { NameUse } from './module.ts'
import type { Modules } from './modules.ts'
import { keyOf, parentOf } from './syntax-tree.ts'

const GLOBALS = /^(process|require|module|__dirname|__filename|import\.meta|eval|Bun|Deno)$/
const MODULES =
  /^((node:)?(fs|child_process|os|process|module|worker_threads|cluster|readline|v8|vm|sqlite)|dotenv[\w-]*|@dotenvx)(\/|$)/

export const isBuildOnlyModule = (specifier: string): boolean => MODULES.test(specifier)

/** Globals that give a different value on each run. */
const UNSTEADY = /^(crypto|fetch|performance|Math\.random|Date\.now)\b/

const memberName = ({ node }: NameUse): string | undefined => {
  const parent = parentOf(node)
  return parent.type === 'MemberExpression' ? keyOf(parent) : undefined
}

/** The name to report for a use of something that exists only at build time. Undefined for any other use. */
export function buildOnlyName(use: NameUse, modules: Modules): string | undefined {
  const { name, binding } = use
  if (binding) {
    const from = binding.imported && modules.follow(binding.imported, true).specifier
    return from && MODULES.test(from) ? `\`${name}\` from ${from}` : undefined
  }
  if (use.node.type === 'ImportExpression') {
    const { value } = use.node.source as { value?: string }
    return MODULES.test(value ?? '') ? `\`import('${value}')\`` : undefined
  }
  const member = memberName(use)
  if (name === 'globalThis' || name === 'global') {
    const { id } = parentOf(use.node) as { id?: Node }
    const keys = id?.type === 'ObjectPattern' ? id.properties.map(keyOf) : [member]
    const key = keys.find((each) => GLOBALS.test(each ?? ''))
    return key && `\`${name}.${key}\``
  }
  return GLOBALS.test(name) ? `\`${member ? `${name}.${member}` : name}\`` : undefined
}

/** The name to report for a use whose value at build time would differ from the worker's. Undefined for any other use. */
export function unsteadyName(use: NameUse, modules: Modules): string | undefined {
  const { name, binding } = use
  const place = binding?.imported && modules.locate(binding.imported)
  if (place)
    return place.kind === 'worker' || /^(node:)?crypto$/.test(place.specifier)
      ? `\`${name}\` from ${place.specifier}`
      : undefined
  const found = !binding && UNSTEADY.exec(`${name}.${memberName(use)}`)
  return found ? `\`${found[0]}\`` : undefined
}
