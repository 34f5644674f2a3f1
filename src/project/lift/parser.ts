import { createRequire } from 'node:module'

/** A package, loaded on first use: these take longer to load than a small table takes to build. */
function lazily<Package>(name: string): () => Package {
  let loaded: Package | undefined
  return () => (loaded ??= createRequire(import.meta.url)(name) as Package)
}

export const parser = lazily<typeof import('oxc-parser')>('oxc-parser')

export const scopeManager = lazily<typeof import('@typescript-eslint/scope-manager')>(
  '@typescript-eslint/scope-manager',
)
