import type { Options } from '../model/table.ts'

const wordsOf = (name: string): string[] =>
  name
    .replace(/([a-z\d])([A-Z])|([A-Z])(?=[A-Z][a-z])/g, '$1$3 $2')
    .toLowerCase()
    .split(/[\s_-]+/)
    .filter(Boolean)

const eachPart = (name: string, spell: (words: string[]) => string): string =>
  name
    .split('/')
    .map((part) => spell(wordsOf(part)))
    .join('/')

/** `BlogPosts` as `blog-posts` or `blog_posts`. Slashes stay. */
export const inflect = (name: string, style: Options['inflect'] = 'dashed'): string =>
  eachPart(name, (words) => words.join(style === 'dashed' ? '-' : '_'))

export const pascalCase = (name: string): string =>
  eachPart(name, (words) => words.map((word) => word[0].toUpperCase() + word.slice(1)).join(''))
