import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { npmRunDev } from '../support/dev-server.ts'
import { config, scratch, writeFiles } from '../support/project.ts'
import { addRoute, json, SHELL, TARBALL, userIn, VERSIONS } from './user.ts'

const workspace = (shared: string, root: object) => ({
  'package.json': json({
    name: 'shop',
    private: true,
    devDependencies: { wrangler: VERSIONS.wrangler },
    ...root,
  }),
  // Another folder's table, which no command for the gateway may build.
  'routes.config.ts': config("[get('/', respond('from the root'))]"),
  'packages/shared/package.json': json({ name: '@shop/shared', version: '1.0.0', exports: './src/index.ts' }),
  'packages/shared/src/index.ts': "export const greeting = 'first greeting'",
  'apps/gw/package.json': json({
    name: '@shop/gw',
    dependencies: { '@shop/shared': shared, turnout: `file:${TARBALL}` },
  }),
  'apps/gw/wrangler.toml': 'name = "gw"\nmain = "src/index.ts"\ncompatibility_date = "2026-01-01"\n',
  'apps/gw/src/index.ts':
    "import { greeting } from '@shop/shared'\nexport default { fetch: () => new Response(greeting) }",
})

test('a pnpm workspace builds the right table from its root, and watches a shared package', async () => {
  const root = scratch()
  writeFiles(root, {
    ...workspace('workspace:*', {}),
    'pnpm-workspace.yaml':
      'packages: [apps/*, packages/*]\nallowBuilds: { esbuild: true, workerd: true }\nminimumReleaseAge: 0\n',
  })
  const [user, inApp] = [userIn(root), userIn(join(root, 'apps/gw'))]
  user.succeed('pnpm install --prefer-offline')
  expect(inApp.succeed('pnpm exec turnout adopt')).toContain(
    '"routes.config.ts", "../../packages/shared/src"]',
  )
  expect(inApp.succeed('pnpm exec turnout check')).not.toContain('warning')

  addRoute(inApp, "get('/health', respond('fresh table'))")
  expect(user.shipped('pnpm exec wrangler deploy -c apps/gw/wrangler.toml')).toContain('fresh table')

  const command = ['pnpm', 'exec', 'wrangler', 'dev', '-c', 'apps/gw/wrangler.toml']
  using dev = await npmRunDev(root, { command, env: SHELL })
  await dev.eventually('/').toBe('first greeting')
  user.edit('packages/shared/src/index.ts', 'first', 'second')
  await dev.eventually('/').toBe('second greeting')
  expect(existsSync(join(root, '.turnout'))).toBe(false)
})

test('an npm workspace does too, even with a build command that names no package', () => {
  const root = scratch()
  writeFiles(root, workspace('*', { workspaces: ['apps/*', 'packages/*'] }))
  const [user, inApp] = [userIn(root), userIn(join(root, 'apps/gw'))]
  user.succeed('npm install')
  inApp.succeed('npx --no turnout adopt')
  const deploy = 'npx --no -- wrangler deploy -c apps/gw/wrangler.toml'

  addRoute(inApp, "get('/health', respond('second table'))")
  expect(user.shipped(deploy)).toContain('second table')
  inApp.edit('routes.config.ts', 'second', 'third')
  expect(userIn(join(root, 'apps/gw/src')).shipped('npx --no -- wrangler deploy')).toContain('third table')
  inApp.edit('wrangler.toml', ' --workspace=@shop/gw', '')
  inApp.edit('routes.config.ts', 'third', 'fourth')
  expect(user.shipped(deploy)).toContain('fourth table')
  expect(existsSync(join(root, '.turnout'))).toBe(false)
})
