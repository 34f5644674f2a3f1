import type { Namespace } from '../../config/code.ts'
import type { GroupOptions } from '../../config/options.ts'
import type { Entry } from '../../config/routes.ts'
import { here } from '../../config/source.ts'
import type { BuiltTarget, Target } from '../../config/targets.ts'

export interface OpenApiOptions extends GroupOptions {
  /** Checks each request against the document's parameters and body. Default: `false`. */
  validate?: boolean
  /**
   * Put before every path. `true` takes the path of the document's first server, or its `basePath`.
   * Default: none.
   */
  prefix?: string | boolean
  /**
   * The operations to import, each by its `operationId` or by its method and its path in the document. Default: all.
   *
   * @example only: ['listPets', 'GET /pets/{id}']
   */
  only?: string[]
  /** The operations to leave out, named as in `only`. Default: none. */
  except?: string[]
}

export interface OpenApiEntry extends Entry {
  kind: 'openapi'
  file: string
  target: Target
  options?: OpenApiOptions
}

/**
 * One route for each operation of an OpenAPI 3.0, 3.1 or Swagger 2.0 document, named by its `operationId`.
 * Given a module, each goes to the export of that name.
 *
 * @example openapi('./pets.yaml', proxy('pets'), { validate: true })
 */
export const openapi = (
  file: string,
  target: Target | Namespace,
  options?: OpenApiOptions,
): OpenApiEntry => ({
  kind: 'openapi',
  file,
  target: target as Target,
  options,
  source: here(),
})

/**
 * Serves the table's own OpenAPI document, as `turnout openapi` prints it.
 *
 * @example get('/openapi.json', openapiDocument())
 */
export const openapiDocument = (): BuiltTarget => ({ kind: 'openapiDocument' })
