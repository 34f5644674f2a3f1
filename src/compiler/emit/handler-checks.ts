import { placeOf } from '../../model/diagnostics.ts'
import type { Route } from '../../model/table.ts'
import type { Build } from '../../project/build.ts'
import { type HandlerModules, handlerOf, type TypedModule } from './handler-modules.ts'
import { inputArguments, quoteType, typeOfExport } from './route-types.ts'

/** The string arguments of types, such as `user` in `Handler<'user'>`. */
const namesIn = (text: string): string[] =>
  Array.from(text.matchAll(/<\s*(['"`])(.*?)\1/g), (found) => found[2])

/** False if the source shows that an export was written for this route, or for no particular route. */
function mayBeForAnother({ text, declarations }: TypedModule, name: string, route: Route): boolean {
  const declaration = declarations.get(name)
  if (!declaration) return true
  const own = namesIn(declaration)
  return own.length ? own.some((each) => each !== route.name) : /<\s*['"`]/.test(text)
}

/**
 * A module that fails to type-check where a string refers to a `Handler<name>` that does not fit its route. It is no
 * declaration file, as most projects skip those. Undefined if there is nothing to check.
 */
export function handlerChecks(routes: Route[], modules: HandlerModules, build: Build): string | undefined {
  const checks = routes.flatMap((route) => {
    const reference = handlerOf(route)
    const module = reference && !modules.isCode(reference, route) && modules.moduleOf(reference)
    if (!module || !mayBeForAnother(module, build.references.resolve(reference).name, route)) return []
    const message = `${placeOf(route.source)}: ${reference} is typed for another route, and needs values that ${route.label} does not give`
    return `Generated.Assert<Generated.Fits<${typeOfExport(reference, build)}, ${inputArguments([route], build)}, ${quoteType(message)}>>`
  })
  if (!checks.length) return undefined
  return `// Written by \`turnout build\`. An error here is about the route that it names: correct that, and build again.
import type { Generated } from 'turnout'

${checks.map((check, index) => `export type Check${index} = ${check}\n`).join('')}`
}
