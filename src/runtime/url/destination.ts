import type { Destination } from '../../config/targets.ts'
import type { Params } from '../params.ts'
import { type Link, placeholders, refuse } from './links.ts'
import { looseName, parseRoutePath, spellRoutePath } from './route-path.ts'

/** What an object leaves out is taken from the current route. */
export function destinationText(to: Destination, current: string | undefined): string {
  const { plugin, prefix, controller, action } = current ? parseRoutePath(current) : ({} as Destination)
  const own = Object.entries(to).filter(([, value]) => value !== undefined)
  return spellRoutePath({
    plugin,
    prefix,
    controller,
    action: to.controller ? 'index' : action,
    ...Object.fromEntries(own),
  })
}

/** The values for which a route has no place. */
export function leftOver(link: Link, params: Params): [string, unknown][] {
  const placed = [...placeholders(link.path), ...placeholders(link.host)].map(([name]) => name)
  return Object.entries(params).filter(
    ([name, value]) =>
      value !== undefined &&
      !placed.includes(name) &&
      !/^_(ext|named)$/.test(name) &&
      link.defaults?.[name] !== value,
  )
}

/** The routes to an action, starting with the one whose path uses the most values. */
export function linksTo(destination: string, links: Link[], params: Params): Link[] {
  const wanted = looseName(destination)
  const found = links.filter((link) => link.destination && looseName(link.destination) === wanted)
  const cost = (link: Link): number => leftOver(link, params).length * 2 + (link.fallback ? 1 : 0)
  return found.length ? found.sort((a, b) => cost(a) - cost(b)) : refuse('no route leads there.')
}
