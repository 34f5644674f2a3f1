import type { RouteOptions } from './options.ts'
import { type Entries, route } from './routes.ts'
import type { Target } from './targets.ts'

/**
 * Routes as an object from patterns to targets. Each takes every method, unless its key names one.
 *
 * @example routeMap({ 'GET:customers/(:num)': { route: 'Customer.View', params: { id: 1 } } })
 */
export const routeMap = (map: Record<string, Target | (RouteOptions & { route: Target })>): Entries =>
  Object.entries(map).map(([pattern, value]) => {
    const { route: target, ...options } =
      typeof value === 'object' && value && 'route' in value ? value : { route: value }
    return route('*', pattern, target, options)
  })
