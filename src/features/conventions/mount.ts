import * as v from 'valibot'
import type { MountEntry } from '../../config/mount.ts'
import { all, group } from '../../config/routes.ts'
import { validate } from '../../model/option-schemas.ts'
import type { MountTarget } from '../targets/mount.ts'
import type { Convention } from './convention.ts'
import { splitOptions } from './own-options.ts'

export const mount: Convention<MountEntry> = {
  label: ({ prefix }) => `mount ${prefix}`,
  expand({ prefix, reference, options }) {
    validate(v.string(), prefix, 'The prefix')
    const [{ stripPrefix = true }, { auth, syntax, host, ...shared }] = splitOptions(options, {
      stripPrefix: v.boolean(),
    })
    const target: MountTarget = { kind: 'mount', reference, stripPrefix }
    // With `auth` on the group, the build notices a route that takes a URL out from under it.
    return [
      group(prefix.replace(/\/\*$/, ''), { auth, syntax, host }, [
        all('/*', target, { ...shared, syntax: false, extensions: false }),
      ]),
    ]
  },
}
