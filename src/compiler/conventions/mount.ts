import type { MountEntry } from '../../config/mount.ts'
import { all } from '../../config/routes.ts'
import { text, validate } from '../schema.ts'
import type { MountTarget } from '../targets/mount.ts'
import type { Convention } from './convention.ts'

export const mount: Convention<MountEntry> = {
  label: ({ prefix }) => `mount ${prefix}`,
  expand({ prefix, reference, options: { stripPrefix = true, ...options } = {} }) {
    validate(text, prefix || '/', 'prefix')
    const target: MountTarget = { kind: 'mount', reference, stripPrefix }
    return [all(`${prefix.replace(/\/\*?$/, '')}/*`, target, { ...options, extensions: false })]
  },
}
