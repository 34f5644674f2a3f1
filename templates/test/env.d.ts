// Types `exports` from 'cloudflare:workers'. Delete this file once you run `wrangler types`, which declares the same.
declare namespace Cloudflare {
  interface GlobalProps {
    mainModule: typeof import('../src/worker.ts')
  }
}
