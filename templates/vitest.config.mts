import { cloudflareTest } from '@cloudflare/vitest-plugin'
import { turnout } from 'turnout/vite'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  plugins: [turnout(), cloudflareTest({ wrangler: { configPath: './wrangler.toml' } })],
})
