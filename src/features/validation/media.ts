import { bodyFormat, isInRange } from '../../http/media-type.ts'
import type { Validator } from './worker.ts'

type Media = [type: string, validator: Validator]

/** The listed type that a body is read as: its own, or else one of the same format, such as JSON by another name. */
function findMedia(type: string, media: Media[]): Media | undefined {
  const listed = media.find(([each]) => each === type) ?? media.find(([each]) => isInRange(type, each))
  return listed ?? media.find(([each]) => bodyFormat(each) === bodyFormat(type))
}

/** How an imported operation takes a body of this type. With no `validator`, it does not. */
export function bodyReading(
  type: string,
  media: Media[],
  unchecked: string[] = [],
): { isUnread?: boolean; validator?: Validator; isJson?: boolean } {
  const format = bodyFormat(type)
  const isAllowed = unchecked.some((range) => isInRange(type, range))
  if (!format) return { isUnread: isAllowed }
  // A range does not let JSON or a form go unchecked.
  const found = findMedia(type, media) ?? (isAllowed ? media[0] : undefined)
  return { validator: found?.[1], isJson: format === 'json' }
}
