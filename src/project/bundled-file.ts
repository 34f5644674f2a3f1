import { createRequire } from 'node:module'
import type { ResolverFactory } from 'oxc-resolver'

let resolver: ResolverFactory | undefined

function createResolver(): ResolverFactory {
  // Native code, which a table of references to its own files need not load.
  const { ResolverFactory } = createRequire(import.meta.url)('oxc-resolver') as typeof import('oxc-resolver')
  return new ResolverFactory({
    tsconfig: 'auto',
    conditionNames: ['workerd', 'worker', 'browser', 'import', 'module'],
    mainFields: ['module', 'main'],
    extensions: ['.tsx', '.ts', '.jsx', '.js', '.mts', '.mjs', '.json'],
    extensionAlias: {
      '.js': ['.js', '.ts', '.tsx'],
      '.jsx': ['.jsx', '.tsx'],
      '.mjs': ['.mjs', '.mts'],
      '.cjs': ['.cjs', '.cts'],
    },
  })
}

/** The file that the worker's bundler would resolve for an import, with the aliases of tsconfig.json. */
export function bundledFile(importer: string, specifier: string): string | undefined {
  resolver ??= createResolver()
  const { path } = resolver.resolveFileSync(importer, specifier)
  // A tsconfig.json that cannot be read must not hide files that need no alias.
  return path ?? resolver.sync(importer.replace(/[^/\\]*$/, ''), specifier).path
}

/** Files may have come and gone since the last build. */
export function forgetBundledFiles(): void {
  resolver?.clearCache()
}
