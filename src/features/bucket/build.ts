import * as v from 'valibot'
import { factoriesIn } from '../../feature-kit/emitter.ts'
import type { TargetFeature } from '../../feature-kit/feature.ts'
import { byPosition, rerouted } from '../../feature-kit/resolving.ts'
import { matching, optionalShape, shape, text } from '../../model/option-schemas.ts'
import type { Route } from '../../model/table.ts'
import { readTemplate } from '../../model/templates.ts'
import type { Template } from '../../runtime/format.ts'
import type { BucketTarget } from './options.ts'

const worker = factoriesIn<typeof import('./worker.ts')>('features/bucket/worker')

/** A key is plain text, and a template is encoded. */
function keyTemplate({ key, options }: BucketTarget, route: Route | undefined): Template | undefined {
  if (key === undefined) return undefined
  // With its index spelled out, the check of guards sees the object that a folder's key leads to.
  const whole = key.endsWith('/') ? key + (options?.index ?? '') : key
  return readTemplate(whole.replaceAll('%', '%25').replace(/^\/?/, '/'), route, true)
}

export const bucket: TargetFeature<BucketTarget> = {
  handledBy: 'nobody',
  schema: shape({
    kind: v.string(),
    binding: matching(/^[A-Za-z_$][\w$-]*$/, "the name of an R2 binding, such as 'FILES'"),
    key: v.optional(text),
    options: v.optional(
      optionalShape({ index: matching(/^(?!\.\.?$)[^/{}]+$/, "a file's name, such as 'index.html'") }),
    ),
  }),
  describe: ({ binding, key, options }) =>
    `bucket(${[binding, key, options?.index && `index ${options.index}`].filter(Boolean).join(', ')})`,
  check(target, { build, route, subject }) {
    build.bindings.require('r2', target.binding, subject)
    keyTemplate(target, route)
  },
  resolve: (target, site) => ({
    binding: target.binding,
    key: byPosition(keyTemplate(target, site.route), site),
    index: target.options?.index,
  }),
  backends(target, { build, route }) {
    // Two bindings may name one bucket.
    const name = build.bindings.config?.environments
      .map(({ bindings }) => bindings.r2.get(target.binding)?.bucket_name)
      .find(Boolean)
    return [
      {
        place: name ? `bucket ${name}` : `binding ${target.binding}`,
        prefix: '',
        path: keyTemplate(target, route),
      },
    ]
  },
  judge: rerouted,
  openapi({ options }, _site, operation) {
    const content = { '*/*': { schema: { type: 'string', format: 'binary' } } }
    operation.successes = {
      200: { description: 'The object.', content },
      206: { description: 'The range that was asked for.', content },
      ...(options?.index && { 301: { description: 'A folder, whose address ends in a slash.' } }),
      304: { description: 'The object has not changed.' },
    }
    operation.mayFailWith(404, 412, 416)
  },
  emit(target, { route }, emitter) {
    const key = keyTemplate(target, route)
    if (key?.some((piece) => typeof piece !== 'string')) emitter.uses.add('rawValues')
    return emitter.instance(worker.bucket, { binding: target.binding, key, index: target.options?.index })
  },
}
