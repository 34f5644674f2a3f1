import { matching, type OptionSchema } from '../../model/option-schemas.ts'
import type { Route } from '../../model/table.ts'
import { readTemplate } from '../../model/templates.ts'
import type { UrlTemplates } from '../address.ts'

export const upstreamPath: OptionSchema = matching(
  /^(?![a-z]+:\/\/|(.*\/)?\.\.?(\/|$))[^#]*$/is,
  "a path such as '/v2/{rest}', without dot segments",
)

export function templatesOf({ path: written }: { path?: string }, route: Route | undefined): UrlTemplates {
  if (written === undefined) return {}
  // A question mark inside braces marks an optional value.
  const [, path, query] = /^((?:\{[^}]*\}|[^?])*)(?:\?(.*))?$/s.exec(written) as string[]
  return {
    path: readTemplate(path.replace(/^(?!\/|$)/, '/'), route, true),
    query: query ? readTemplate(query, route, false) : undefined,
  }
}
