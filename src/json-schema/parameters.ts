import { SEPARATOR, stylesOf } from './marks.ts'
import { facets, type JsonSchema } from './walk.ts'

const STYLES: Record<string, string> = { ',': 'form', ' ': 'spaceDelimited', '|': 'pipeDelimited' }

/** How the OpenAPI export says that a field is written. Empty where that is the default for its part. */
function exportedStyle(root: JsonSchema, name: string, own: unknown, part: string): object {
  const isForm = part === 'query'
  const styles = stylesOf(root)
  if (Object.hasOwn(styles, name)) {
    const { style, explode } = styles[name]
    return style === (isForm ? 'form' : 'simple') && explode === isForm ? {} : styles[name]
  }
  if (!isForm) return {}
  const all = facets(own, root)
  const style = STYLES[all.find((each) => each[SEPARATOR])?.[SEPARATOR] as string]
  if (style) return { style, explode: false }
  return all.some(({ type }) => type === 'object') ? { style: 'deepObject', explode: true } : {}
}

/** The members of an OpenAPI parameter that give its schema and its style. */
export function parameterSchema(
  root: JsonSchema,
  name: string,
  own: unknown,
  part: string,
  adopted: JsonSchema,
): object {
  return stylesOf(root)[name]?.style === 'json'
    ? { content: { 'application/json': { schema: adopted } } }
    : { ...exportedStyle(root, name, own, part), schema: adopted }
}
