import { groupBy } from '../../model/group-by.ts'
import { CHARACTER, CHOICE, LAST_OPERATION } from '../../runtime/format.ts'
import { operation } from './operation.ts'

type Literal = [text: string, code: string]

const consume = (next: string): string =>
  next.charCodeAt(0) > LAST_OPERATION ? next : operation(CHARACTER) + next

/** Matches one of several texts from `depth` on, sharing what they start with, and runs its code. */
export function packTexts(literals: Literal[], depth: number): string {
  let run = ''
  for (
    let next = literals[0][0][depth];
    next && literals.every(([text]) => text[depth] === next);
    next = literals[0][0][++depth]
  ) {
    run += consume(next)
  }
  const ending = literals.filter(([text]) => text.length === depth)
  const longer = groupBy(
    literals.filter(([text]) => text.length > depth),
    ([text]) => text[depth],
  )
  // The last branch needs no offset.
  // A text that ends here must be last, because its code does not start with a character.
  const branches = [
    ...[...longer.values()].map((own) => packTexts(own, depth)),
    ...ending.map(([, code]) => code),
  ]
  const last = branches.pop()
  return run + branches.map((code) => operation(CHOICE, code.length) + code).join('') + last
}
