import { OPENAPI_METHODS } from '../../model/methods.ts'
import { isRecord } from '../../model/option-schemas.ts'
import type { ConfigError } from '../../pattern/config-error.ts'
import type { DocumentNode } from './document-node.ts'
import type { OpenApiOptions } from './options.ts'

export interface ImportedOperation {
  id?: string
  method: string
  path: string
  /** True if every security requirement of the operation needs credentials. */
  isSecured: boolean
  node: DocumentNode
  /** The path item, whose parameters it shares. */
  item: DocumentNode
  /** The nearest `servers`: its own, its path's or the document's. */
  servers: DocumentNode
}

export function operationsOf(
  document: DocumentNode,
  warn: (configError: ConfigError) => void,
): ImportedOperation[] {
  const version = String(document.at('openapi').value ?? document.at('swagger').value)
  if (!/^(3\.[01](\.|$)|3$|2(\.0)?$)/.test(version)) {
    const found =
      version === 'undefined' ? 'it has no `openapi` or `swagger` version' : `its version is ${version}`
    throw document.configError(`this is not an OpenAPI 3.0, 3.1 or Swagger 2.0 document: ${found}`)
  }
  if (!['paths', 'webhooks', 'components'].some((key) => document.at(key).value))
    throw document.configError('it has no `paths`')
  return document
    .at('paths')
    .resolved()
    .entries()
    .flatMap(([path, written]) => {
      if (path.startsWith('x-')) return []
      if (!path.startsWith('/')) throw written.configError('a path must start with "/"')
      const item = written.resolved()
      const members = new Map([...item.entries(), ...written.entries()])
      for (const [key, node] of members) {
        const method = key.toLowerCase()
        if (key !== method && OPENAPI_METHODS.includes(method))
          warn(
            node.configError(
              'OpenAPI writes methods in lower case, so this gets no route',
              `Write \`${method}\`.`,
            ),
          )
      }
      return [...members]
        .filter(([method]) => OPENAPI_METHODS.includes(method))
        .map(([method, given]): ImportedOperation => {
          const node = given.resolved()
          if (!isRecord(node.value)) throw node.configError('an operation must be an object')
          const security = (node.at('security').value ? node : document).at('security').items()
          const id = node.value.operationId ?? ''
          return {
            id: String(id) || undefined,
            method,
            path,
            isSecured:
              security.length > 0 && security.every((requirement) => requirement.entries().length > 0),
            node,
            item: written.at('parameters').value ? written : item,
            servers:
              [node, written, item].map((holder) => holder.at('servers')).find((each) => each.at(0).value) ??
              document.at('servers'),
          }
        })
    })
}

/** An operation's parameters. Its own parameter replaces a path item's parameter of the same name. */
export function declaredParameters({ item, node }: ImportedOperation): DocumentNode[] {
  const all = [item, node].flatMap((holder) => holder.at('parameters').items()).map((each) => each.resolved())
  for (const each of all)
    if (each.at('name').value === undefined || !each.at('in').value)
      throw each.configError('a parameter needs `name` and `in`')
  return [...new Map(all.map((each) => [`${each.at('in').value} ${each.at('name').value}`, each])).values()]
}

/** An operation as `only` and `except` may name it even without an id. */
export const operationLabel = ({ method, path }: ImportedOperation): string =>
  `${method.toUpperCase()} ${path}`

function urlOf(server: DocumentNode, otherwise: unknown = ''): string {
  return String(server.at('url').value ?? otherwise ?? '').replace(/\{([^}]*)\}/g, (_, name) =>
    String(server.at('variables').at(name).at('default').value ?? ''),
  )
}

/** The path of the document's first server, or Swagger's `basePath`. */
export const basePathOf = (document: DocumentNode): string =>
  urlOf(document.at('servers').at(0), document.at('basePath').value).replace(/^([a-z]+:)?\/\/[^/]*/i, '')

/** The operations that are served elsewhere than the document's first server, unless the import is for them alone. */
export function servedElsewhere(
  operations: ImportedOperation[],
  document: DocumentNode,
  { only, prefix }: OpenApiOptions,
): ImportedOperation[] {
  const urlsOf = (servers: DocumentNode): string[] =>
    (Array.isArray(servers.value) ? servers.items() : []).map((each) => urlOf(each).replace(/\/$/, ''))
  // With no `servers`, the specification's default is `/`.
  const [usual = ''] = urlsOf(document.at('servers'))
  const lists = operations.map(({ servers }) => urlsOf(servers))
  if (only && prefix !== true && new Set(lists.map(([first]) => first)).size === 1) return []
  return operations.filter((_, index) => lists[index].length && !lists[index].includes(usual))
}
