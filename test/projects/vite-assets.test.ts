import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { npmRunDev } from '../support/dev-server.ts'
import { scratch, writeFiles } from '../support/project.ts'
import { addRoute, json, SHELL, TARBALL, userIn, VERSIONS } from './user.ts'

const FILES = {
  'package.json': json({
    name: 'site',
    private: true,
    type: 'module',
    scripts: { dev: 'vite', build: 'tsc -b && vite build', deploy: 'npm run build && wrangler deploy' },
    dependencies: { hono: '4.11.1' },
    devDependencies: {
      '@cloudflare/vite-plugin': '^1.70.2',
      '@cloudflare/workers-types': VERSIONS['@cloudflare/workers-types'],
      typescript: '5.9.3',
      vite: '^6.4.0',
      wrangler: VERSIONS.wrangler,
    },
  }),
  'wrangler.json': json({
    name: 'site',
    main: './src/worker/index.ts',
    compatibility_date: '2025-10-08',
    assets: { not_found_handling: 'single-page-application', run_worker_first: ['/api/*'] },
    vars: { TOKEN: 'secret' },
  }),
  'vite.config.ts': `import { cloudflare } from "@cloudflare/vite-plugin";
import { defineConfig } from "vite";

export default defineConfig({
	plugins: [cloudflare({ inspectorPort: false })],
});
`,
  'tsconfig.json': json({
    compilerOptions: {
      target: 'es2022',
      lib: ['es2023'],
      module: 'esnext',
      moduleResolution: 'bundler',
      types: ['@cloudflare/workers-types', 'vite/client'],
      strict: true,
      noEmit: true,
      skipLibCheck: true,
    },
    include: ['src/worker'],
  }),
  'index.html': '<!doctype html><title>Site</title><script type="module" src="/src/page.ts"></script>',
  'src/page.ts': "document.body.append('page')",
  'public/robots.txt': 'User-agent: *',
  'src/worker/motto.md': 'Steady on',
  'src/worker/index.ts': `import { Hono } from "hono";
import motto from "./motto.md?raw";

export default new Hono().get("/api/motto", (c) => c.text(motto));
`,
}

test('a Vite project with static assets is adopted, and never serves or ships an old table', async () => {
  const root = scratch()
  writeFiles(root, FILES)
  const user = userIn(root)
  user.succeed(`npm install "${TARBALL}"`)
  expect(user.succeed('npx --no turnout adopt')).not.toContain('warning')
  const asInAClone = () => rmSync(join(root, '.turnout'), { recursive: true })
  {
    asInAClone()
    using dev = await npmRunDev(root, { tool: 'vite', env: SHELL })
    await dev.eventually('/api/motto').toBe('Steady on')
    await dev.eventually('/robots.txt').toBe('User-agent: *')
    addRoute(user, "get('/api/report', respond('figures'))")
    await dev.eventually('/api/report').toBe('figures')
    user.edit('routes.config.ts', '/api/report', '/api/{report')
    await dev.eventually('/api/motto').toMatch(/^{"error":{"code":500,.*never closed/)
    expect(dev.output()).toContain('never closed')
    user.edit('routes.config.ts', '/api/{report', '/api/report')
    await dev.eventually('/api/report').toBe('figures')
    expect(dev.output()).not.toContain('WARNING')
  }
  asInAClone()
  expect(user.shipped('npm run deploy --')).toContain('figures')

  user.edit(
    'routes.config.ts',
    "respond('figures')",
    "respond('figures'), { auth: { bearer: env('TOKEN') } }",
  )
  const deployAlone = () => user.attempt('npx --no -- wrangler deploy --dry-run')
  expect(deployAlone()).toMatchObject({
    status: 1,
    output: expect.stringContaining('routes.config.ts has changed since `vite build`'),
  })
  user.succeed('npx --no vite build')
  expect(deployAlone()).toMatchObject({ status: 0, output: expect.not.stringContaining('has changed') })
  {
    using preview = await npmRunDev(root, {
      command: ['npx', '--no', '--', 'vite', 'preview'],
      tool: 'vite',
      env: SHELL,
    })
    await preview.eventually('/api/report').toContain('"code":401')
    await preview.eventually('/api/motto').toBe('Steady on')
    await preview.eventually('/any/page').toContain('<title>Site</title>')
  }
  user.edit('routes.config.ts', '/api/report', '/api/{report')
  expect(user.attempt('npx --no vite build')).toMatchObject({
    status: 1,
    output: expect.stringContaining('never closed'),
  })
})
