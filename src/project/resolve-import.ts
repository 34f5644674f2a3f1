import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, resolve } from 'node:path'
import type { ResolverFactory } from 'oxc-resolver'
import { moduleCandidates } from './references.ts'

/** The source file behind an import. A package is followed only for a type, to its declarations. */
export type ResolveImport = (importer: string, specifier: string, isType: boolean) => string | undefined

const require = createRequire(import.meta.url)

function createResolver(): ResolverFactory {
  // The resolver is native code, which a project with relative imports alone need not load.
  const { ResolverFactory } = require('oxc-resolver') as typeof import('oxc-resolver')
  return new ResolverFactory({
    tsconfig: 'auto',
    conditionNames: ['workerd', 'worker', 'import'],
    extensions: ['.ts', '.tsx', '.mts', '.js', '.jsx', '.mjs'],
    extensionAlias: { '.js': ['.ts', '.tsx', '.js'], '.jsx': ['.tsx', '.jsx'], '.mjs': ['.mts', '.mjs'] },
  })
}

/** Resolves as TypeScript and wrangler do: tsconfig's `paths`, package.json's `imports` and `exports`, and links. */
export function importResolver(): ResolveImport {
  let resolver: ResolverFactory | undefined
  return (importer, specifier, isType) => {
    // The build's own output must not affect the next build.
    if (/(^|\/)\.turnout\//.test(specifier)) return undefined
    const isRelative = specifier.startsWith('.') && !/\.d\.[cm]?ts$/.test(importer)
    const beside = isRelative && moduleCandidates(resolve(dirname(importer), specifier)).find(existsSync)
    if (beside) return beside
    resolver ??= createResolver()
    const { path = '' } = resolver.resolveFileSync(importer, specifier)
    const isOwn = /\.[cm]?[jt]sx?$/.test(path) && !/[\\/](node_modules|\.turnout)[\\/]/.test(path)
    // A workspace's package may be built already, with its types in declaration files.
    if (!isType || (isOwn && /\.[cm]?tsx?$/.test(path))) return isOwn ? path : undefined
    const declarations = resolver.resolveDtsSync(importer, specifier).path
    return declarations && /\.[cm]?tsx?$/.test(declarations) && !/[\\/]\.turnout[\\/]/.test(declarations)
      ? declarations
      : undefined
  }
}
