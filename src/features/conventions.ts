import type { Convention, RouteExpander } from '../feature-kit/convention.ts'
import { spellActions } from './controllers/cake-actions.ts'
import { controller } from './controllers/expand-controller.ts'
import { fallbacks } from './controllers/expand-fallbacks.ts'
import { plugin, prefix } from './controllers/expand-namespaces.ts'
import { resources } from './controllers/expand-resources.ts'
import { mount } from './mount/expand.ts'
import { openapi } from './openapi/expand.ts'
import { redirects } from './redirect-file/expand.ts'

/** By the `kind` of entry that each expands. */
export const CONVENTIONS = new Map<string, Convention>(
  Object.entries({ controller, fallbacks, mount, openapi, plugin, prefix, redirects, resources }),
)

/** Each is asked about every route, until one expands it. */
export const ROUTE_EXPANDERS: RouteExpander[] = [spellActions]
