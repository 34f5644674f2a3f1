/** Who may call a method, by its modifier and the tags on it and on its class. */
export interface Access {
  access: 'public' | 'protected' | 'private'
  /** Whether a tag says so, which exempts a method from its class's tag. */
  isTaggedPublic?: boolean
  /** A word after `@access` that means nothing. */
  unknownAccess?: string
}

const ORDER: Access['access'][] = ['public', 'protected', 'private']

/** JSDoc's `package` hides a method from outsiders; Restler's `hybrid` lets anyone call it. */
const WORDS = new Map<string, Access['access']>([
  ...ORDER.map((word) => [word, word] as const),
  ['package', 'private'],
  ['hybrid', 'public'],
])

export function stricter(left: Access, right: Access): Access {
  const access = ORDER[Math.max(ORDER.indexOf(left.access), ORDER.indexOf(right.access))]
  return {
    access,
    isTaggedPublic: access === 'public' && (left.isTaggedPublic || right.isTaggedPublic),
    unknownAccess: left.unknownAccess ?? right.unknownAccess,
  }
}

/** Reads `@access word`, and JSDoc's short forms such as `@private`. */
export function accessOf(tags: [tag: string, value: string][]): Access {
  return tags
    .flatMap(([tag, value]): Access | [] => {
      if (tag !== 'access' && !WORDS.has(tag)) return []
      const word = tag === 'access' ? value.split(/[\s*]/)[0] : tag
      const access = WORDS.get(word.toLowerCase())
      return access
        ? { access, isTaggedPublic: access === 'public' }
        : { access: 'public', unknownAccess: word }
    })
    .reduce(stricter, { access: 'public' })
}
