import { parse as parseToml } from 'smol-toml'
import { expect, test } from 'vitest'
import { startBuild } from '../../src/project/build.ts'
import { BINDING_KINDS } from '../../src/project/wrangler-bindings.ts'
import { readWranglerConfig } from '../../src/project/wrangler-config.ts'
import { diagnose, scratch, writeFiles } from '../support/project.ts'

const SERVICE = { services: [{ binding: 'S', service: 's' }] }

test.each([
  [{ env: { production: SERVICE } }, []],
  [{ env: { production: SERVICE, staging: {} } }, ['warning']],
  [{ ...SERVICE, env: { staging: {} } }, ['error']],
  [{ kv_namespaces: [{ binding: 'S' }] }, ['error']],
  [{ assets: { binding: 'S' }, env: { staging: {} } }, []],
  [{ vpc_services: [{ binding: 'S' }] }, []],
  [{ vpc_networks: [{ binding: 'S' }] }, []],
  [{ mtls_certificates: [{ binding: 'S' }] }, []],
])('a service binding against %j', async (config, expected) => {
  const found = await diagnose("{ upstreams: { s: { service: 'S' } }, routes: [get('/', proxy('s'))] }", {
    'wrangler.json': JSON.stringify(config),
  })
  expect(found.map(({ severity }) => severity)).toEqual(expected)
})

function folderWith(file: string, text: string) {
  const root = scratch()
  writeFiles(root, { [file]: text })
  return root
}

function remedies(kind, file: string, text: string) {
  const build = startBuild(folderWith(file, text))
  build.bindings.require(kind, 'MINE', { source: { file: 'routes.config.ts', line: 1 } })
  return build.report.diagnostics.map(({ remedy }) => remedy)
}

test.each(Object.keys(BINDING_KINDS))(
  'adding the lines given for a missing %s binding supplies it',
  (kind) => {
    const json = `{ ${remedies(kind, 'wrangler.json', '{}')[0].slice('Add '.length, -1)} }`
    expect(remedies(kind, 'wrangler.json', json)).toEqual([])
    const [, header, fields] = /(\[\[.*\]\]) table with (.*)\.$/.exec(remedies(kind, 'wrangler.toml', '')[0])
    const toml = `${header}\n${fields.replace(/"(,| and) /g, '"\n')}`
    expect(remedies(kind, 'wrangler.toml', toml)).toEqual([])
    expect(parseToml(toml)).toEqual(JSON.parse(json))
  },
)

test('Durable Object classes follow the migrations, which environments inherit', () => {
  const config = {
    migrations: [
      { new_sqlite_classes: ['A', 'B'], new_classes: ['C'] },
      { renamed_classes: [{ from: 'A', to: 'D' }], deleted_classes: ['B'] },
    ],
    env: { one: {}, two: { migrations: [], exports: { E: { type: 'durable-object', storage: 'sqlite' } } } },
  }
  const { environments } = readWranglerConfig(folderWith('wrangler.json', JSON.stringify(config)))
  expect(environments.map(({ durableClasses }) => [...durableClasses].join())).toEqual(['C,D', 'C,D', 'E'])
})
