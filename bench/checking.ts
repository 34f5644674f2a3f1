import { compileTable } from '../src/compiler/compile.ts'
import { defineRoutes, get, respond } from '../src/index.ts'
import { startBuild } from '../src/project/build.ts'
import { type Figures, figure, table } from './report.ts'
import { folderWith } from './support/bundle.ts'
import { interleaved } from './support/rounds.ts'

const SIZES = [250, 1000]
const ROUNDS = 3

/** Routes that no literal segment tells apart, by what does. */
const SHAPES: Record<string, (word: string) => unknown> = {
  '`where` on one parameter': (word) => get('/x/{id}', respond(1), { where: { id: `${word}-\\d+` } }),
  'regular expressions with no literal start': (word) =>
    get(new RegExp(`^/([a-z]+)/${word}/(\\d+)$`), respond(1)),
  'wildcard hosts': (word) => get('/', respond(1), { host: `*.${word}.example.com` }),
}

let runs = 0

async function milliseconds(shape: string, size: number, root: string): Promise<number> {
  // New words each time, as the analysis remembers what it has read.
  const prefix = `r${(runs++).toString(36)}w`
  const routes = Array.from({ length: size }, (_, index) => SHAPES[shape](prefix + index))
  const start = performance.now()
  const { diagnostics } = await compileTable(
    defineRoutes(routes as never),
    'routes.config.ts',
    startBuild(root),
  )
  if (diagnostics.length) throw new Error(`${shape}: ${diagnostics[0].message}`)
  return performance.now() - start
}

/** How the time to prove routes apart grows with their number. A finding, such as one left unproved, is a failure. */
export async function measureChecking(): Promise<Figures> {
  const root = folderWith({})
  const rows: string[][] = []
  for (const shape of Object.keys(SHAPES)) {
    await milliseconds(shape, SIZES[0], root)
    const times = await interleaved(SIZES.map(String), ROUNDS, (size) => milliseconds(shape, +size, root))
    const [few, many] = SIZES.map((size) => times[size])
    rows.push([shape, figure(few), figure(many), figure(many / few)])
  }
  const sizes = SIZES.map((size) => `${size.toLocaleString('en')} routes, ms`)
  return { text: table(['Routes that differ only by', ...sizes, 'ratio'], rows) }
}
