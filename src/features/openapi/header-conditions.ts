import * as v from 'valibot'
import type { Conditions } from '../../config/conditions.ts'
import { groupBy } from '../../model/group-by.ts'
import { headerName } from '../../model/option-schemas.ts'
import { isSet } from './import-rules.ts'
import { declaredParameters, type ImportedOperation } from './operations.ts'

/** The values that a required header may have, or `true` for any. */
type HeaderRequirement = string[] | true

/** Operations that match the same requests, and the condition that sets them apart from their siblings. */
export interface ConditionGroup {
  operations: ImportedOperation[]
  when?: Conditions
}

// OpenAPI ignores the first three as parameters, and a condition cannot test the others.
const UNUSABLE = /^(accept|content-type|authorization|host|cookie)$/

function demandsOf(operation: ImportedOperation): Map<string, HeaderRequirement> {
  const demands = new Map<string, HeaderRequirement>()
  for (const parameter of declaredParameters(operation)) {
    const name = String(parameter.at('name').value).toLowerCase()
    const isUsable = v.is(headerName, name) && !UNUSABLE.test(name)
    if (parameter.at('in').value !== 'header' || !isSet(parameter.at('required')) || !isUsable) continue
    const schema = parameter.at('schema').value ? parameter.at('schema').resolved() : parameter
    const values = [schema.at('const').value ?? schema.at('enum').value ?? []].flat()
    const hasPlainPath =
      values.length && values.every((value) => typeof value === 'string' || typeof value === 'number')
    demands.set(name, hasPlainPath ? [...new Set(values.map(String))].sort() : true)
  }
  return demands
}

/** True if no request meets two of these requirements. One that did would be a tie. */
function areDisjoint(demands: HeaderRequirement[]): boolean {
  if (demands.includes(true)) return demands.length === 1
  return new Set(demands.flat()).size === demands.flat().length
}

/** Splits operations that share a path by the required header that tells most of them apart. */
export function branchesOf(alike: ImportedOperation[]): ConditionGroup[] {
  let best: ConditionGroup[] = [{ operations: alike }]
  if (alike.length === 1) return best
  const demands = new Map(alike.map((operation) => [operation, demandsOf(operation)]))
  for (const name of new Set([...demands.values()].flatMap((each) => [...each.keys()]))) {
    const demandOf = (operation: ImportedOperation): HeaderRequirement | undefined =>
      demands.get(operation)?.get(name)
    const groups = [...groupBy(alike, (operation) => JSON.stringify(demandOf(operation) ?? null)).values()]
    const distinct = groups.map(([first]) => demandOf(first))
    if (groups.length <= best.length || !areDisjoint(distinct.filter((each) => each !== undefined))) continue
    best = groups.map((operations, index) => {
      const demand = distinct[index]
      return { operations, when: demand && { header: { [name]: demand } } }
    })
  }
  return best
}
