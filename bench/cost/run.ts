// Prints what each shape of request costs, or those whose names contain one of the arguments.
// With --write, it also puts the figures in docs/cost.md, which has the method.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { PACKAGE_ROOT } from '../../src/project/package-files.ts'
import { conditions } from '../report.ts'
import { measureHolding } from './holding.ts'
import { measureValidating } from './validating.ts'

const { values: flags, positionals } = parseArgs({
  options: { write: { type: 'boolean' } },
  allowPositionals: true,
})
if (process.platform !== 'linux')
  throw new Error("This benchmark reads workerd's CPU time from Linux's /proc.")
if (flags.write && positionals.length) throw new Error('--write needs all the shapes, so name none.')

const isChosen = (name: string): boolean =>
  !positionals.length || positionals.some((part) => name.includes(part))
const parts = [conditions()]
const missed: string[] = []
console.log(parts[0])
for (const measure of [measureValidating, measureHolding]) {
  const section = await measure(isChosen)
  console.log(`\n${section.text}`)
  parts.push(section.text)
  missed.push(...section.missed)
}
parts.push(
  missed.length ? `Missed:\n\n${missed.map((each) => `- ${each}`).join('\n')}` : 'Every target was met.',
)
console.log(`\n${parts.at(-1)}`)
process.exitCode = missed.length ? 1 : 0

if (flags.write) {
  const path = join(PACKAGE_ROOT, 'docs/cost.md')
  const block = /(?<=<!-- figures: cost -->\n).*?(?=<!-- \/figures -->)/s
  const text = readFileSync(path, 'utf8')
  if (!block.test(text)) throw new Error('docs/cost.md has no place for the figures.')
  writeFileSync(
    path,
    text.replace(block, () => `${parts.join('\n\n')}\n`),
  )
}
