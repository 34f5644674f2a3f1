import type { Destination } from '../../config/targets.ts'

/** Reads `[Plugin.][Prefix/]Controller::action`. Throws on anything else. */
export function parseRoutePath(text: string): {
  plugin?: string
  prefix?: string
  controller: string
  action: string
} {
  const [, plugin, prefix, controller, action] =
    /^(?:([\w/-]+)\.)?(?:([\w/-]+)\/)?([\w$-]+)::([\w$-]+)$/.exec(text) ?? []
  if (!action) throw new Error(`"${text}" is not of the form [Plugin.][Prefix/]Controller::action`)
  return { ...(plugin && { plugin }), ...(prefix && { prefix }), controller, action }
}

export const spellRoutePath = ({ plugin, prefix, controller, action = 'index' }: Destination): string =>
  `${plugin ? `${plugin}.` : ''}${prefix ? `${prefix}/` : ''}${controller}::${action}`

/** Makes `BlogPostsController`, `blog-posts` and `blog_posts` the same. */
export const looseName = (name: string): string =>
  name
    .toLowerCase()
    .replace(/[-_]/g, '')
    .replace(/(?<=\w)controller(?=::|$)/, '')
