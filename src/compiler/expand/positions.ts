import { ConfigError } from '../../pattern/config-error.ts'
import type { ParameterPart, Segment } from '../../pattern/tree.ts'

const spans = (segment: Segment): boolean =>
  segment.kind === 'regex' ||
  Boolean(segment.optional) ||
  segment.parts.some((part) => part.kind === 'parameter' && part.rest)

/** Applies `params`, which names segments by their position in the path. A literal one becomes a default. */
export function namePositions(
  given: Segment[],
  positions: Record<string, number>,
  offset: number,
): [Segment[], Record<string, string>] {
  const segments = [...given]
  const constants: Record<string, string> = {}
  const firstSpan = segments.findIndex(spans)
  for (const [name, position] of Object.entries(positions)) {
    const index = firstSpan < 0 ? position + offset : Math.min(position + offset, firstSpan)
    const segment = segments[index]
    const [part, ...others] = segment?.kind === 'parts' ? segment.parts : []
    const isLastRest = part?.kind === 'parameter' && part.rest && index === segments.length - 1
    if (!part || others.length || (index === firstSpan && !isLastRest)) {
      throw new ConfigError(
        'option',
        `params.${name} is ${position}, and the pattern has no whole segment at that position.`,
        'Count the segments from 0.',
      )
    }
    if (part.kind === 'literal') constants[name] = part.text
    else {
      const named: ParameterPart = isLastRest
        ? {
            ...part,
            name: part.name ?? name,
            segments: { ...part.segments, [name]: position + offset - index },
          }
        : { ...part, name }
      segments[index] = { kind: 'parts', parts: [named] }
    }
  }
  return [segments, constants]
}
