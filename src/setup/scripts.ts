import { basename, resolve } from 'node:path'
import { readManifest } from './manifest.ts'

/** A word of a shell command, without its quotes, and where that text lies in the script. */
export interface Word {
  text: string
  start: number
  end: number
}

/** One run of a tool in a script of package.json. */
export interface ToolCall {
  /** The script's name. */
  script: string
  /** The folder in which it runs. */
  cwd: string
  /** The words after the tool's name. `--flag=value` is two words. */
  args: Word[]
}

// An operator, a redirection with its file, a flag with its `=`, or a word. Nothing is expanded.
const TOKEN =
  /(?<operator>[;&|()\n]+)|\d?[<>]+&?\s*[^\s;&|()]*|(?<flag>--?[\w-]+)=|(?<word>(?:"[^"]*"|'[^']*'|[^\s;&|()<>])+)/g

/** The commands of a script. Quoted text with a space may be a command too, as for `concurrently` or `sh -c`. */
function commandsIn(line: string, offset = 0): Word[][] {
  const commands: Word[][] = [[]]
  for (const { groups = {}, index } of line.matchAll(TOKEN)) {
    const written = groups.flag ?? groups.word
    if (groups.operator) commands.push([])
    if (!written) continue
    const inner = /^"([^"]*)"$|^'([^']*)'$/.exec(written)?.[0].slice(1, -1)
    const text = inner ?? written
    const start = offset + index + (inner === undefined ? 0 : 1)
    commands.at(-1)?.push({ text, start, end: start + text.length })
    if (inner?.includes(' ')) commands.splice(-1, 0, ...commandsIn(inner, start))
  }
  return commands
}

/** Each run of a tool in the scripts of a folder's package.json. */
export function callsOf(tool: string, folder: string): ToolCall[] {
  return Object.entries(readManifest(folder)?.scripts ?? {}).flatMap(([script, line]) => {
    let cwd = folder
    return commandsIn(String(line)).flatMap((words) => {
      if (words[0]?.text === 'cd' && words[1]) cwd = resolve(cwd, words[1].text)
      const at = words.findIndex(({ text }) => basename(text).replace(/@.*|\.m?js$/, '') === tool)
      return at < 0 ? [] : [{ script, cwd, args: words.slice(at + 1) }]
    })
  })
}

/** The values that follow any of these flags. */
export const valuesOf = (args: Word[], ...flags: string[]): string[] =>
  args.filter((_, index) => flags.includes(args[index - 1]?.text)).map(({ text }) => text)
