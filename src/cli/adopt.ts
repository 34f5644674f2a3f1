import { mkdirSync, realpathSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { structuredPatch } from 'diff'
import { CONFIG_NAMES, configIn, fileIn, findWranglerFile } from '../project/locate.ts'
import { portablePath } from '../project/package-files.ts'
import type { FileChange } from '../setup/adopt/plan.ts'
import { dependenciesOf, readManifest } from '../setup/manifest.ts'
import { findPackageManager } from '../setup/package-manager.ts'
import { buildAndPrint } from './build.ts'
import { type Command, EXIT, type Flags, UsageError } from './command.ts'

const shown = (file: string): string => portablePath(process.cwd(), file)

function formatChange({ file, before, after }: FileChange): string {
  const { hunks } = structuredPatch('', '', before ?? '', after, '', '', { context: 0 })
  const lines = hunks.flatMap((hunk) => hunk.lines).filter((line) => !line.startsWith('\\'))
  return [
    `${before === undefined ? 'create' : 'edit'} ${shown(file)}`,
    ...lines.map((line) => `  ${line[0]} ${line.slice(1)}`.trimEnd()),
  ].join('\n')
}

function wranglerFile({ config }: Flags): string {
  const file = config ? fileIn('', [config]) : findWranglerFile(process.cwd())
  if (file) return realpathSync(file)
  throw new UsageError(
    config
      ? `There is no file ${config}.`
      : "There is no wrangler config in this project. Run this in your Worker's folder, or `turnout init` for a new one.",
  )
}

export const adopt: Command = {
  usage: '',
  summary: 'Put an empty table in front of the Worker in this folder',
  arguments: [0, 0],
  flags: { 'dry-run': { type: 'boolean' }, config: { type: 'string', short: 'c' } },
  async run(_, flags) {
    const file = wranglerFile(flags)
    const root = dirname(file)
    // Imported lazily: adopt's parsers would slow the start of every other command.
    const { planAdoption } = await import('../setup/adopt/adopt.ts')
    const { changes, obstacles } = await planAdoption(file)
    const printed = changes.map(formatChange).join('\n\n')

    if (obstacles.length) {
      const byHand = obstacles.map(({ file, lines }) =>
        [`${shown(file)} cannot be edited safely. ${lines[0]}`, ...lines.slice(1)].join('\n'),
      )
      if (printed) console.log(`These changes are still to be made:\n\n${printed}\n`)
      console.error(
        `${byHand.join('\n\n')}\n\nNothing was changed. Make that edit by hand, and run this again.`,
      )
      return EXIT.findings
    }
    if (!changes.length) {
      console.log('This Worker already has Turnout. Nothing was changed.')
      return EXIT.ok
    }
    console.log(`${printed}\n`)
    if (flags['dry-run']) {
      console.log('This was a dry run. Nothing was changed.')
      return EXIT.ok
    }

    const manifest = readManifest(root)
    for (const { file, after } of changes) {
      mkdirSync(dirname(file), { recursive: true })
      writeFileSync(file, after)
    }
    const { name } = findPackageManager(root)
    const config = configIn(root)
    // Build to generate the types, so that the editor shows no error.
    // A Worker that a custom build writes may not be there yet.
    if (fileIn(root, CONFIG_NAMES) && !(await buildAndPrint(config, {}, 'table')))
      console.error('\nThe files were changed, but the table does not build yet.')
    const next = [
      ...(!manifest || 'turnout' in dependenciesOf(manifest) ? [] : [`${name} install`]),
      ...(manifest?.scripts?.dev ? [`${name} run dev`] : []),
    ]
    console.log(`\nNext: ${next.length ? `${next.join(' && ')}, then ` : ''}add routes to ${shown(config)}.`)
    return EXIT.ok
  },
}
