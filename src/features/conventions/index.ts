import { controller } from './controller.ts'
import type { Convention } from './convention.ts'
import { fallbacks } from './fallbacks.ts'
import { mount } from './mount.ts'
import { plugin, prefix } from './namespaces.ts'
import { openapi } from './openapi/openapi.ts'
import { redirects } from './redirects.ts'
import { resources } from './resources.ts'

/** By the `kind` of entry that each expands. */
export const CONVENTIONS = new Map<string, Convention>(
  Object.entries({ controller, fallbacks, mount, openapi, plugin, prefix, redirects, resources }),
)
