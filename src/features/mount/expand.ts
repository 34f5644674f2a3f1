import * as v from 'valibot'
import { all, group } from '../../config/routes.ts'
import type { Convention } from '../../feature-kit/convention.ts'
import { splitOptions } from '../../feature-kit/own-options.ts'
import { validate } from '../../model/option-schemas.ts'
import type { MountTarget } from './build.ts'
import type { MountEntry } from './options.ts'

export const mount: Convention<MountEntry> = {
  label: ({ prefix }) => `mount ${prefix}`,
  expand({ prefix, reference, options }) {
    validate(v.string(), prefix, 'The prefix')
    const [{ stripPrefix = true }, { auth, syntax, host, ...shared }] = splitOptions(options, {
      stripPrefix: v.boolean(),
    })
    const target: MountTarget = { kind: 'mount', reference, stripPrefix }
    // With `auth` on the group, the build notices a route that wins one of the group's URLs without it.
    return [
      group(prefix.replace(/\/\*$/, ''), { auth, syntax, host }, [
        all('/*', target, { ...shared, syntax: false, extensions: false }),
      ]),
    ]
  },
}
