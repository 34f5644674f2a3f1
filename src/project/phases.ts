import { channel } from 'node:diagnostics_channel'

/** Tells whoever listens what a build is doing: a phase's name as it starts, and undefined as the latest one ends. */
export const phases = channel('turnout.phases')

export async function inPhase<T>(name: string, work: () => T | Promise<T>): Promise<T> {
  phases.publish(name)
  try {
    return await work()
  } finally {
    phases.publish(undefined)
  }
}
