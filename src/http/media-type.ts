export const FORM_TYPE = 'application/x-www-form-urlencoded'
export const MULTIPART_TYPE = 'multipart/form-data'

export const mediaType = (contentType: string): string => contentType.split(';')[0].trim().toLowerCase()

/** How a body of this media type is parsed, if it is. */
export function bodyFormat(type: string): 'json' | 'form' | 'multipart' | undefined {
  if (/[/+](x-)?json$/.test(type)) return 'json'
  return type === FORM_TYPE ? 'form' : type === MULTIPART_TYPE ? 'multipart' : undefined
}

/** Whether a media type is the given one, or lies in a range such as `image/*` or `application/*+json`. */
export function isInRange(type: string, range: string): boolean {
  const star = range.indexOf('*')
  if (star < 0) return type === range
  return type.startsWith(range.slice(0, star)) && type.endsWith(range.slice(range.lastIndexOf('*') + 1))
}
