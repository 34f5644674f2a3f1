import { parseSync } from 'oxc-parser'
import { fileIn } from '../project/locate.ts'

const EXTENSIONS = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts']

/** A folder's Vite and Vitest configs. */
export const viteConfigsIn = (folder: string): string[] =>
  ['vite', 'vitest'].flatMap(
    (tool) =>
      fileIn(
        folder,
        EXTENSIONS.map((extension) => `${tool}.config.${extension}`),
      ) ?? [],
  )

/** Whether a config calls the plugin, or is built on the Vite config beside it. Comments do not count. */
export function hasPlugin(file: string, text: string): boolean {
  const { module, comments } = parseSync(file, text)
  const code = comments.reduceRight((rest, { start, end }) => rest.slice(0, start) + rest.slice(end), text)
  if (/['"]\.\/vite\.config(\.\w+)?['"]/.test(code)) return true
  const imported = module.staticImports.find(({ moduleRequest }) => moduleRequest.value === 'turnout/vite')
  if (!imported) return /\(\s*['"]turnout\/vite['"]/.test(code)
  return imported.entries.some(
    ({ localName }) => code.includes(`${localName.value}(`) || code.includes(`${localName.value}.turnout(`),
  )
}

/** Whether Vite, rather than wrangler, bundles the Worker. */
export const bundlesWorker = (text: string): boolean => /['"]@cloudflare\/vite-plugin['"]/.test(text)
