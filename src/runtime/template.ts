import { OWNS_SLASH, type Template } from './format.ts'

/** Joins a template's text with the encoded values of its placeholders. */
export function fillTemplate(template: Template, encoded: (name: string, flags: number) => string): string {
  let text = ''
  for (const piece of template) {
    if (typeof piece === 'string') text += piece
    else {
      const value = encoded(...piece)
      text += value && piece[1] & OWNS_SLASH ? `/${value}` : value
    }
  }
  return text
}

/** A browser reads a path that starts with two slashes as a host. */
export const sameHostPath = (path: string): string => path.replace(/^\/*/, '/')
