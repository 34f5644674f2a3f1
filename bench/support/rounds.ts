import { shuffled } from '../tables.ts'

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2
}

/** Each contestant's median over rounds in which all take a turn, in an order that changes. */
export async function interleaved(
  names: string[],
  rounds: number,
  measure: (name: string, round: number) => Promise<number> | number,
): Promise<Record<string, number>> {
  const results = new Map(names.map((name) => [name, [] as number[]]))
  for (let round = 0; round < rounds; round++) {
    for (const name of shuffled(names, round * 7919 + 1)) results.get(name)?.push(await measure(name, round))
  }
  return Object.fromEntries([...results].map(([name, values]) => [name, median(values)]))
}
