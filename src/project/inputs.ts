import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

// Reads happen in esbuild's callbacks, where no async context survives. Two builds at once share what they read,
// which at worst rebuilds one of them needlessly.
const recordings = new Set<Set<string>>()

/** Says that the running build depends on a file, or on which files a folder holds. It need not exist. */
export function noteInput(path: string): void {
  for (const inputs of recordings) inputs.add(resolve(path))
}

/** Adds to `inputs` all that `work` reads, even if it fails. */
export async function recordInputs<T>(inputs: Set<string>, work: () => Promise<T>): Promise<T> {
  recordings.add(inputs)
  try {
    return await work()
  } finally {
    recordings.delete(inputs)
  }
}

const READS = /^(readFile|readdir|opendir|exists|createReadStream)(Sync)?$/

function notingReads(fs: object): object {
  return new Proxy(fs, {
    get(target, name) {
      const member = Reflect.get(target, name)
      if (name === 'promises') return notingReads(member)
      if (!READS.test(String(name))) return member
      return (path: unknown, ...rest: unknown[]) => {
        if (typeof path === 'string' || path instanceof URL)
          noteInput(typeof path === 'string' ? path : fileURLToPath(path.href))
        return member(path, ...rest)
      }
    },
  })
}

/** A `require` for the config, whose own reads of files and folders are then inputs too. */
export const requireNotingReads =
  (require: (name: string) => object) =>
  (name: string): object =>
    /^(node:)?fs(\/promises)?$/.test(name) ? notingReads(require(name)) : require(name)
