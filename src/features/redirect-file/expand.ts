import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { all } from '../../config/routes.ts'
import type { Convention } from '../../feature-kit/convention.ts'
import { splitOptions } from '../../feature-kit/own-options.ts'
import { text, validate } from '../../model/option-schemas.ts'
import { ConfigError } from '../../pattern/config-error.ts'
import { noteInput } from '../../project/inputs.ts'
import { portablePath } from '../../project/package-files.ts'
import { readText } from '../../project/read-text.ts'
import { isFile } from '../../project/references.ts'
import type { RedirectFileTarget } from './build.ts'
import type { RedirectsEntry } from './options.ts'

const MAX_MEGABYTES = 32

export const redirects: Convention<RedirectsEntry> = {
  label: ({ file }) => `redirects ${file}`,
  expand({ file, options }, _scope, { root }) {
    validate(text, file, 'The file')
    const path = resolve(root, file.replaceAll('\\', '/'))
    const shown = portablePath(root, path)
    // A watcher must see the file appear, too.
    noteInput(path)
    if (!isFile(path))
      throw new ConfigError(
        'redirect-file',
        `There is no file ${shown}.`,
        'Give its path from the folder of the config.',
      )
    if (statSync(path).size > MAX_MEGABYTES * 2 ** 20)
      throw new ConfigError(
        'limit',
        `The limit is ${MAX_MEGABYTES} MB for a file of redirects.`,
        'Use placeholders, or look the redirects up in KV.',
      )
    const target: RedirectFileTarget = { kind: 'redirectFile', file: shown, text: readText(path, shown) }
    const [, shared] = splitOptions(options, {})
    return [all('/*', target, { ...shared, syntax: false, extensions: false })]
  },
}
