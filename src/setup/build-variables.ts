import type { Compiled } from '../compiler/compile.ts'
import { ConfigError } from '../pattern/config-error.ts'
import { portablePath } from '../project/package-files.ts'
import type { Warn } from './advice.ts'
import { withoutComments } from './vite-config.ts'

/** The names that code reads from the environment of the process, each with its offset. */
function variablesRead(code: string): [name: string, offset: number][] {
  const imported = /\{[^}]*\b(env)\b(?:\s+as\s+(\w+))?[^}]*\}\s*from\s*['"](?:node:)?process['"]/.exec(code)
  const env = `(?:process\\.env${imported ? `|(?<![$.])${imported[2] ?? imported[1]}` : ''})`
  const reads = new RegExp(`\\b${env}(?:\\??\\.|\\[['"\`])(\\w+)|\\{([^{}]*)\\}\\s*=\\s*${env}\\b`, 'g')
  return [...code.matchAll(reads)].flatMap(({ 1: member, 2: pattern, index }) =>
    (member ? [member] : pattern.split(',')).map((each): [string, number] => [
      /\w+/.exec(each)?.[0] ?? '',
      index,
    ]),
  )
}

/**
 * Warns where the config tells environments apart by `process.env`. Wrangler passes neither `--env` nor `vars` to its
 * custom build, so every environment would get the same table. `commands` are the scripts and the build command.
 */
export function adviseOnBuildVariables(
  { build: { root, references, bindings } }: Compiled,
  commands: string[],
  usesVite: boolean,
  warn: Warn,
): void {
  const variables = bindings.config?.environments.flatMap((each) => Object.keys(each.variables)) ?? []
  const isSet = (name: string): boolean => commands.some((command) => command.includes(`${name}=`))
  // Vite sets NODE_ENV itself, and Cloudflare's plugin is told its environment by CLOUDFLARE_ENV alone.
  const unset = [
    ...(usesVite ? [] : ['CLOUDFLARE_ENV']),
    ...[...variables, ...(usesVite ? [] : ['NODE_ENV', 'WRANGLER_ENV'])].filter((name) => !isSet(name)),
  ]
  for (const [file, text] of references.configFiles) {
    // In a module that the worker imports, `process.env` is the Worker's own.
    if (!text.includes('process') || file.endsWith('.json') || references.importers.has(file)) continue
    for (const [name, offset] of variablesRead(withoutComments(file, text))) {
      if (!unset.includes(name)) continue
      const cause = variables.includes(name)
        ? "wrangler's vars are not set for the build"
        : '`wrangler deploy --env` does not set it for the build'
      warn(
        file,
        offset,
        new ConfigError(
          'build-env',
          `${portablePath(root, file)} reads process.env.${name}, but ${cause}. One environment may get another's table.`,
          "Write what differs, such as an upstream's url, as env('NAME'), and give NAME in each environment's vars.",
        ),
      )
    }
  }
}
