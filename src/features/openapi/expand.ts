import { resolve } from 'node:path'
import * as v from 'valibot'
import { type Entry, group, route } from '../../config/routes.ts'
import type { Source } from '../../config/source.ts'
import type { Target } from '../../config/targets.ts'
import type { Convention } from '../../feature-kit/convention.ts'
import { splitOptions } from '../../feature-kit/own-options.ts'
import { groupBy } from '../../model/group-by.ts'
import { text, validate } from '../../model/option-schemas.ts'
import { optsOutOf } from '../../model/table.ts'
import { ConfigError, suggest } from '../../pattern/config-error.ts'
import type { Build } from '../../project/build.ts'
import { looseName } from '../../runtime/url/route-path.ts'
import { DocumentNode } from './document-node.ts'
import { ImportFindings } from './findings.ts'
import { branchesOf, type ConditionGroup } from './header-conditions.ts'
import { RequestImporter } from './import-request.ts'
import {
  basePathOf,
  type ImportedOperation,
  operationLabel,
  operationsOf,
  servedElsewhere,
} from './operations.ts'
import type { OpenApiEntry, OpenApiOptions } from './options.ts'
import { hasPlainPath, patternOf, renamer, requestsKey } from './same-path.ts'

const SCHEMAS = {
  validate: v.boolean(),
  prefix: v.union([v.string(), v.boolean()]),
  only: v.array(text),
  except: v.array(text),
}

/** A module's export for the operation: `repos/get-content` may be exported as `reposGetContent`. */
function targetFor(target: Target, { id, method, path }: ImportedOperation, build: Build): Target {
  if (typeof target !== 'string' || /#|::/.test(target)) return target
  const names = build.openSource(build.references.resolve(target).file).exportNames()
  const wanted = (id ?? `${method} ${path}`).replace(/[^\w$]+(\w?)/g, (_, letter) => letter.toUpperCase())
  const found =
    names.find((name) => name === id) ?? names.find((name) => looseName(name) === looseName(wanted))
  return found === undefined && names.join() === 'default' ? target : `${target}#${found ?? wanted}`
}

function selected(
  all: ImportedOperation[],
  { only, except = [] }: OpenApiOptions,
  file: string,
): ImportedOperation[] {
  const isNamed = (operation: ImportedOperation, name: string): boolean =>
    name === operation.id ||
    name.replace(/^\w+ +/, (method) => `${method.trim().toUpperCase()} `) === operationLabel(operation)
  const unknownName = [...(only ?? []), ...except].find((name) => !all.some((each) => isNamed(each, name)))
  if (unknownName) {
    const names = all.map((each) =>
      unknownName.includes(' /') ? operationLabel(each) : (each.id ?? operationLabel(each)),
    )
    throw new ConfigError('option', `${file} has no operation "${unknownName}".`, suggest(unknownName, names))
  }
  const isIn = (names: string[], operation: ImportedOperation): boolean =>
    names.some((name) => isNamed(operation, name))
  return all.filter((each) => (!only || isIn(only, each)) && !isIn(except, each))
}

// Each imported route has a source object of its own, by which its operations are found again.
const importedAt = new WeakMap<Source, { operations: ImportedOperation[]; document: string }>()

export const openapi: Convention<OpenApiEntry> = {
  label: ({ file }) => `openapi ${file}`,
  documentOf: ({ source }) => importedAt.get(source)?.document,
  conflictRemedy({ source }) {
    const names = importedAt.get(source)?.operations.map((each) => `'${each.id ?? operationLabel(each)}'`)
    return (
      names && `To leave the imported operation out, list ${names.join(', ')} in the \`except\` of openapi().`
    )
  },
  expand({ file, target, options }, scope, build, subject) {
    validate(text, file, 'The file')
    if (/^https?:/i.test(file))
      throw new ConfigError(
        'openapi',
        `${file} is a URL, and the build fetches nothing.`,
        'Save the document in the project.',
      )
    const [own, shared] = splitOptions(options, SCHEMAS)
    const findings = new ImportFindings(build.report, subject)
    const document = DocumentNode.open(resolve(build.root, file.replaceAll('\\', '/')), {
      root: build.root,
      documents: new Map(),
      isChecked: Boolean(own.validate),
      warn: (...fault) => findings.noteUnchecked(...fault),
    })
    const operations = selected(
      operationsOf(document, (configError) => build.report.warn(subject, configError)),
      own,
      file,
    )
    const importer = new RequestImporter(document)

    const targetOf = (operation: ImportedOperation): Target => targetFor(target, operation, build)

    /**
     * One route for operations with one target, named after the first.
     * Its validation also accepts a request that is valid for one of `others`.
     */
    function routeOf(
      sharing: ImportedOperation[],
      when: ConditionGroup['when'],
      others: ImportedOperation[],
    ): Entry {
      const [first] = sharing
      const accepted = [...sharing, ...others.filter((each) => targetOf(each) === targetOf(first))]
      // Schemas are read either way, so that a broken reference is always reported.
      const { path, header, query, body } =
        findings.attempt(first, () =>
          importer.finish(accepted.map((each) => importer.read(each, renamer(each, first)))),
        ) ?? {}
      const source = { ...subject.source }
      importedAt.set(source, { operations: sharing, document: document.place })
      const schemas = own.validate && { query, body, validate: (path || header) && { path, header } }
      const options = { name: first.id, syntax: 'openapi', ...(when && { when }), ...schemas }
      return { ...route(first.method, patternOf(first), targetOf(first), options), source }
    }

    /** The routes of operations that no path tells apart. */
    function routesOf(alike: ImportedOperation[]): Entry[] {
      const branches = findings.attempt(alike[0], () => branchesOf(alike)) ?? []
      const unconditional = branches.find(({ when }) => !when)?.operations ?? []
      return branches.flatMap(({ operations, when }) => {
        const ordered = operations.toSorted((a, b) => +hasPlainPath(b) - +hasPlainPath(a))
        const [routed, ...rivals] = groupBy(ordered, targetOf).values()
        // A rival with a path of its own is left to be reported as a conflict.
        for (const rival of rivals.flat()) if (!hasPlainPath(rival)) findings.warnOfUnrouted(rival, routed[0])
        return [routed, ...rivals.filter(([first]) => hasPlainPath(first))].map((sharing) =>
          routeOf(sharing, when, when ? unconditional : []),
        )
      })
    }

    const where = shared.where === false ? {} : { ...scope.options.where, ...shared.where }
    const routes = [
      ...groupBy(operations, (each) => requestsKey(each, where, scope.settings)).values(),
    ].flatMap(routesOf)
    if (own.validate) findings.warnOfUnchecked()
    findings.warnOfOwnServers(servedElsewhere(operations, document, own))
    if (!shared.auth && !scope.options.auth && !optsOutOf({ own: shared, groups: scope.groups }, 'auth'))
      findings.warnOfUnguarded(
        operations.filter((each) => each.isSecured),
        file,
      )
    return [group(own.prefix === true ? basePathOf(document) : own.prefix || '', shared, routes)]
  },
}
