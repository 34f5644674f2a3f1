import type * as written from '../config/options.ts'
import type { InputSchema } from '../config/validation.ts'
import type { Reference } from '../config/values.ts'

// The options as the build sees them: loading the config has put a reference in place of all code.

interface SharedReferences {
  syntax?: string | false
  parse?: Record<string, Reference | false> | false
  use?: Reference | Reference[] | false
  controller?: Reference | false
}

interface RouteReferences extends SharedReferences {
  query?: InputSchema
  body?: InputSchema
  validate?: { path?: InputSchema; header?: InputSchema }
}

export type LoadedTypeDefinition = Omit<written.TypeDefinition, 'parse'> & { parse?: Reference }

interface TableReferences extends SharedReferences {
  types?: Record<string, LoadedTypeDefinition>
  urlFilters?: Reference | Reference[]
  onError?: Reference
  preload?: boolean | Reference | Reference[]
}

export interface LoadedRouteOptions
  extends Omit<written.RouteOptions, keyof RouteReferences>,
    RouteReferences {}

export interface LoadedTableOptions
  extends Omit<written.TableOptions, keyof TableReferences>,
    TableReferences {}

export interface LoadedGroupOptions
  extends Omit<written.GroupOptions, keyof SharedReferences>,
    SharedReferences {}
