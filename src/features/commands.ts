import type { Command } from '../cli/command.ts'
import { keys } from './auth/keys/command.ts'

/** The commands that features add to `turnout`, by name. */
export const FEATURE_COMMANDS: Record<string, Command> = { keys }
