import { shuffled } from '../tables.ts'

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2
}

/**
 * Each contestant's median over rounds in which all take a turn, in an order that changes.
 * A shared machine's speed drifts, so each round is first scaled to the speed of the median round.
 */
export async function interleaved(
  names: string[],
  rounds: number,
  measure: (name: string, round: number) => Promise<number> | number,
): Promise<Record<string, number>> {
  const results: Record<string, number>[] = []
  for (let round = 0; round < rounds; round++) {
    results[round] = {}
    for (const name of shuffled(names, round * 7919 + 1)) results[round][name] = await measure(name, round)
  }
  const geometricMean = (values: number[]): number =>
    values.reduce((product, value) => product * value) ** (1 / values.length)
  const paces = results.map((result) => geometricMean(Object.values(result)))
  const usual = median(paces)
  return Object.fromEntries(
    names.map((name) => [
      name,
      median(results.map((result, round) => (result[name] * usual) / paces[round])),
    ]),
  )
}
