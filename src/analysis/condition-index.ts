import type { Condition } from '../model/conditions.ts'
import { languageFor } from './automata/conditions.ts'
import { indexLanguages } from './automata/language-index.ts'

type Search = (condition: Condition) => number[] | undefined

const testsValue = ({ expected }: Condition): boolean => typeof expected !== 'boolean'

function indexField(lists: Condition[][], field: string): Search {
  const tested: number[] = []
  const untested: number[] = []
  const conditions = lists.flatMap((list, position) => {
    const own = list.find((each) => each.field === field && testsValue(each))
    ;(own ? tested : untested).push(position)
    return own ?? []
  })
  const search = indexLanguages(conditions.map(languageFor))
  return (condition) =>
    search(languageFor(condition))
      ?.map((index) => tested[index])
      .concat(untested)
}

/**
 * Returns a search for the positions of the lists of conditions that a request may meet together with a given list.
 * It misses none, and gives undefined where it cannot rule any out.
 */
export function indexConditions(lists: Condition[][]): (conditions: Condition[]) => number[] | undefined {
  const searches = new Map<string, Search>()
  return (conditions) => {
    let fewest: number[] | undefined
    for (const condition of conditions.filter(testsValue)) {
      const search = searches.get(condition.field) ?? indexField(lists, condition.field)
      searches.set(condition.field, search)
      const found = search(condition)
      if (found && found.length < (fewest ?? lists).length) fewest = found
    }
    return fewest?.sort((a, b) => a - b)
  }
}
