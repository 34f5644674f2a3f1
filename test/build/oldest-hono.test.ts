import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { REPO } from '../support/project.ts'

// Other tests link this checkout, where the build finds the newest Hono. An installed copy finds the project's,
// and only the worker's bundle has the shim for Hono 4.
test('all that Node loads imports only what the oldest Hono exports', async () => {
  const { errors, metafile } = await build({
    absWorkingDir: REPO,
    entryPoints: ['cli/main', 'vite', 'index', 'keys', 'adopt'].map((name) => `src/${name}.ts`),
    bundle: true,
    platform: 'node',
    format: 'esm',
    outdir: join(REPO, 'unwritten'),
    write: false,
    metafile: true,
    logLevel: 'silent',
    plugins: [
      {
        name: 'oldest-hono',
        setup(plugin) {
          plugin.onResolve({ filter: /^[^.]/ }, ({ path, kind, resolveDir }) => {
            if (path.startsWith('hono-oldest')) return undefined
            if (!/^hono(\/|$)/.test(path)) return { external: true }
            return plugin.resolve(path.replace('hono', 'hono-oldest'), { kind, resolveDir })
          })
        },
      },
    ],
  })
  expect(errors).toEqual([])
  expect(Object.keys(metafile.inputs).join()).toContain('hono-oldest')
})
