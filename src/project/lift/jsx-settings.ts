import { readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { parse } from 'jsonc-parser'
import picomatch from 'picomatch'
import { bundledFile } from '../bundled-file.ts'
import { fileIn, upwardFrom } from '../locate.ts'
import { portablePath } from '../package-files.ts'

interface Tsconfig {
  extends?: string | string[]
  references?: { path: string }[]
  files?: string[]
  include?: string[]
  compilerOptions?: Record<string, string>
}

const read = (file: string): Tsconfig =>
  parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, ''), [], { allowTrailingComma: true }) ?? {}

function optionsOf(file: string, depth = 0): Record<string, string> {
  const { extends: bases = [], compilerOptions } = read(file)
  const inherited = [depth < 20 ? bases : []].flat().map((base) => {
    const names = [base, `${base}.json`, `${base}/tsconfig.json`]
    const found = names.map((name) => bundledFile(file, name)).find((each) => each?.endsWith('.json'))
    return found ? optionsOf(found, depth + 1) : {}
  })
  return Object.assign({}, ...inherited, compilerOptions)
}

function lists(tsconfig: string, file: string): boolean {
  const { files, include = files ? [] : ['**'] } = read(tsconfig)
  const patterns = [...(files ?? []), ...include].flatMap((each) => [each, `${each.replace(/\/$/, '')}/**`])
  return picomatch.isMatch(portablePath(dirname(tsconfig), file), patterns)
}

/** The nearest tsconfig.json, or the project among its references that lists the file. */
function tsconfigOf(file: string): string | undefined {
  const nearest = upwardFrom(dirname(file))
    .map((folder) => fileIn(folder, ['tsconfig.json']))
    .find(Boolean)
  const referenced = (nearest ? (read(nearest).references ?? []) : []).flatMap(({ path }) => {
    const given = resolve(dirname(nearest as string), path)
    return fileIn('', [given, join(given, 'tsconfig.json')]) ?? []
  })
  return referenced.find((each) => lists(each, file)) ?? nearest
}

/**
 * The comments that say what tsconfig.json says of a file's JSX. Lifted code needs them, since it moves to a folder
 * that the tsconfig does not cover, where Vite would compile it for React.
 */
export function jsxPragmasOf(file: string): string[] {
  const tsconfig = tsconfigOf(file)
  const { jsx, jsxImportSource, jsxFactory, jsxFragmentFactory } = tsconfig ? optionsOf(tsconfig) : {}
  if (jsx !== 'react' && jsxImportSource)
    return ['@jsxRuntime automatic', `@jsxImportSource ${jsxImportSource}`]
  if (jsx?.startsWith('react-jsx') || !jsxFactory) return []
  return [
    '@jsxRuntime classic',
    `@jsx ${jsxFactory}`,
    ...(jsxFragmentFactory ? [`@jsxFrag ${jsxFragmentFactory}`] : []),
  ]
}
