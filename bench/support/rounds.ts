import { shuffled } from '../tables.ts'

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2
}

/**
 * Each contestant's median over rounds in which all take a turn, in an order that changes.
 * A round is the mean of `turns` turns each, so that it includes the collections that a single short turn may miss.
 * A shared machine's speed drifts, so each round is first scaled to the speed of the median round.
 */
export async function interleaved(
  names: string[],
  rounds: number,
  measure: (name: string, turn: number) => Promise<number> | number,
  turns = 1,
): Promise<Record<string, number>> {
  const results = Array.from({ length: rounds }, () => Object.fromEntries(names.map((name) => [name, 0])))
  for (let turn = 0; turn < rounds * turns; turn++) {
    for (const name of shuffled(names, turn * 7919 + 1))
      results[Math.floor(turn / turns)][name] += (await measure(name, turn)) / turns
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
