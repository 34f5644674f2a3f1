import { figure, table } from '../report.ts'
import { type Meter, metered } from './meter.ts'
import { gatewayOf, type Section } from './section.ts'
import { VALIDATION_SHAPES } from './validation-shapes.ts'

const MOST_FOR_TENFOLD = 12
const MOST_FOR_INVALID = 3
const ROUNDS = 5
/** Milliseconds of CPU. A round has as many requests as fit. */
const ROUND = 80

interface Cost {
  cpu: number
  live: number
}

/** The median CPU time of a request, and what the isolate has kept after all of them. */
async function costOf(meter: Meter, body: string, isValid: boolean): Promise<Cost> {
  const before = await meter.live()
  const init = { method: 'POST', body: Buffer.from(body), headers: { 'content-type': 'application/json' } }
  async function round(): Promise<number> {
    const start = meter.cpu()
    let count = 0
    for (; meter.cpu() - start < ROUND; count++) {
      const response = await fetch(meter.origin, init)
      await response.arrayBuffer()
      if (response.status !== (isValid ? 200 : 400)) throw new Error(`The answer was ${response.status}.`)
    }
    return (meter.cpu() - start) / count
  }
  const times: number[] = []
  // The first two rounds warm the code up.
  for (let index = -2; index < ROUNDS; index++) times.push(await round())
  return { cpu: times.slice(2).sort((a, b) => a - b)[ROUNDS >> 1], live: (await meter.live()) - before }
}

/** What validating one body costs, valid and invalid, at its usual size and at ten times that. */
export async function measureValidating(isChosen: (name: string) => boolean): Promise<Section> {
  const rows: string[][] = []
  const missed: string[] = []
  for (const { name, route, body } of VALIDATION_SHAPES.filter(({ name }) => isChosen(name))) {
    const script = await gatewayOf(`post('/', respond('ok'), ${route})`)
    let valid: (Cost | string)[] = []
    for (const isValid of [true, false]) {
      const label = `${name}, ${isValid ? 'valid' : 'invalid'}`
      const costs: (Cost | string)[] = []
      for (const scale of [1, 10] as const)
        costs.push(await metered(script, (meter) => costOf(meter, body(scale, isValid), isValid)))
      if (isValid) valid = costs
      const cpuOf = (cost: Cost | string): number => (typeof cost === 'string' ? Number.NaN : cost.cpu)
      const tenfold = cpuOf(costs[1]) / cpuOf(costs[0])
      const toValid = Math.max(...costs.map((cost, index) => cpuOf(cost) / cpuOf(valid[index])))
      if (!(tenfold <= MOST_FOR_TENFOLD))
        missed.push(`${label}: at most ${MOST_FOR_TENFOLD}× for ten times the size`)
      if (!isValid && !(toValid <= MOST_FOR_INVALID))
        missed.push(`${label}: at most ${MOST_FOR_INVALID}× a valid body`)
      const ratio = (value: number): string => (Number.isNaN(value) ? '' : `${figure(value)}×`)
      rows.push([
        label,
        figure(body(1, isValid).length / 1000),
        ...costs.map((cost) => (typeof cost === 'string' ? cost : cost.cpu.toFixed(2))),
        ratio(tenfold),
        isValid ? '' : ratio(toValid),
        typeof costs[1] === 'string' ? '' : figure(Math.max(0, costs[1].live)),
      ])
    }
  }
  const head = [
    'Validated body',
    'kB',
    'CPU, ms',
    '×10: CPU, ms',
    '×10 ÷ usual',
    'Invalid ÷ valid',
    '×10: live, MB',
  ]
  return { text: table(head, rows), missed }
}
