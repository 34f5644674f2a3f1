import { CHARACTER, DIGIT_BASE, LAST_OPERATION, SWITCH } from '../../runtime/format.ts'
import { groupBy } from '../group-by.ts'
import { char, digits, widthFor } from './digits.ts'

type Choice = [character: number, code: string]
type Literal = [text: string, code: string]

// What follows a whole segment. A switch reads the end of the path as this too.
const SLASH = 47

/** The fewest slots that keep the characters apart, or failing that, as many as can be. */
function slotsFor(choices: Choice[]): number {
  let best = { slots: 0, filled: 0 }
  for (let slots = 2; slots < DIGIT_BASE && best.filled < choices.length; slots++) {
    const filled = new Set(choices.map(([character]) => character % slots)).size
    if (filled > best.filled) best = { slots, filled }
  }
  return best.slots
}

/** A jump with no search and no branch to mispredict. An empty slot leads to a branch that will refuse the character. */
function packSwitch(choices: Choice[]): string {
  if (choices.length === 1) return choices[0][1]
  const slots = slotsFor(choices)
  const codes = [...groupBy(choices, ([character]) => character % slots)].map(
    ([slot, own]): Choice => [slot, packSwitch(own)],
  )
  // The longest last, so that the offsets stay short.
  codes.sort((a, b) => a[1].length - b[1].length)
  const offsets: number[] = Array(slots).fill(0)
  let body = ''
  for (const [slot, code] of codes) {
    offsets[slot] = body.length
    body += code
  }
  const width = widthFor(Math.max(...offsets))
  return (
    char(SWITCH) +
    digits(slots, 1) +
    digits(width, 1) +
    offsets.map((offset) => digits(offset, width)).join('') +
    body
  )
}

/** Matches one of several texts from `depth` on, sharing what they start with, and runs its code. */
export function packTexts(literals: Literal[], depth: number): string {
  let run = ''
  const consume = (next: string): string =>
    next.charCodeAt(0) > LAST_OPERATION ? next : char(CHARACTER) + next
  for (
    let next = literals[0][0][depth];
    next && literals.every(([text]) => text[depth] === next);
    next = literals[0][0][++depth]
  ) {
    run += consume(next)
  }
  if (literals.length === 1) return run + literals[0][1]
  const choices = [...groupBy(literals, ([text]) => text[depth])].map(
    ([next, own]): Choice => (next ? [next.charCodeAt(0), packTexts(own, depth)] : [SLASH, own[0][1]]),
  )
  return run + packSwitch(choices)
}
