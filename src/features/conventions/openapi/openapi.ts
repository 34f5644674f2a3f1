import { resolve } from 'node:path'
import * as v from 'valibot'
import type { OpenApiEntry } from '../../../config/openapi.ts'
import { group, route } from '../../../config/routes.ts'
import type { Target } from '../../../config/targets.ts'
import { text, validate } from '../../../model/option-schemas.ts'
import { optsOutOfAuth } from '../../../model/table.ts'
import { Mistake, suggest } from '../../../pattern/mistake.ts'
import type { Build } from '../../../project/build.ts'
import { looseName } from '../../../runtime/url/route-path.ts'
import type { Convention } from '../convention.ts'
import { splitOptions } from '../own-options.ts'
import { DocumentNode } from './document-node.ts'
import { basePathOf, type Operation, operationsOf } from './operations.ts'

const SCHEMAS = {
  validate: v.boolean(),
  prefix: v.union([v.string(), v.boolean()]),
  only: v.array(text),
  except: v.array(text),
}

/** A module's export for the operation: `repos/get-content` may be exported as `reposGetContent`. */
function targetFor(target: Target, { id, method, path }: Operation, build: Build): Target {
  if (typeof target !== 'string' || /#|::/.test(target)) return target
  const names = build.openSource(build.references.resolve(target).file).exportNames()
  const wanted = (id ?? `${method} ${path}`).replace(/[^\w$]+(\w?)/g, (_, letter) => letter.toUpperCase())
  const found =
    names.find((name) => name === id) ?? names.find((name) => looseName(name) === looseName(wanted))
  return found === undefined && names.join() === 'default' ? target : `${target}#${found ?? wanted}`
}

export const openapi: Convention<OpenApiEntry> = {
  label: ({ file }) => `openapi ${file}`,
  expand({ file, target, options }, scope, build, subject) {
    validate(text, file, 'The file')
    if (/^https?:/i.test(file))
      throw new Mistake(
        'openapi',
        `${file} is a URL, and the build fetches nothing.`,
        'Save the document in the project.',
      )
    const [own, shared] = splitOptions(options, SCHEMAS)
    // Schemas are read either way, so that a broken document never passes; their faults matter only in use.
    const warn = (mistake: Mistake): unknown => own.validate && build.report.warn(subject, mistake)
    const library = { root: build.root, documents: new Map(), warn }
    const document = DocumentNode.open(resolve(build.root, file.replaceAll('\\', '/')), library)
    const all = operationsOf(document)
    const ids = all.flatMap(({ id }) => id ?? [])
    const unknownName = [...(own.only ?? []), ...(own.except ?? [])].find((id) => !ids.includes(id))
    if (unknownName)
      throw new Mistake('option', `${file} has no operation "${unknownName}".`, suggest(unknownName, ids))
    const isOpen =
      !shared.auth && !scope.options.auth && !optsOutOfAuth({ own: shared, groups: scope.groups })

    const spelled = new Set(all.map(({ method, path }) => `${method} ${path}`))
    const routes = all
      .filter(({ id = '' }) => (own.only?.includes(id) ?? true) && !own.except?.includes(id))
      .map((operation) => {
        const { id, method, node } = operation
        const at = { ...subject, label: `${method.toUpperCase()} ${operation.path}` }
        // Some documents tell operations on one path apart by a query or fragment, which no router can.
        const [path] = operation.path.split(/[?#]/)
        if (path !== operation.path && spelled.has(`${method} ${path}`)) {
          build.report.warn(
            at,
            node.mistake(
              `only its query or fragment sets it apart from ${path}, so it gets no route of its own`,
              'List it in `except`, or give it its own path.',
            ),
          )
          return undefined
        }
        spelled.add(`${method} ${path}`)
        if (operation.isSecured && isOpen) {
          const remedy =
            'Add `auth` to openapi(), or write `auth: false` if the upstream or handler checks credentials.'
          build.report.warn(
            at,
            new Mistake(
              'unguarded',
              `${id ?? 'The operation'} declares security in ${file}, and its route has no \`auth\`.`,
              remedy,
            ),
          )
        }
        const schemas = build.report.attempt(at, operation.schemas)
        return route(method, path, targetFor(target, operation, build), {
          name: id,
          syntax: 'openapi',
          ...(own.validate && schemas),
        })
      })
    return [group(own.prefix === true ? basePathOf(document) : own.prefix || '', shared, routes)]
  },
}
