export declare const turnout: typeof import('../dist/vite.js', { with: {
  'resolution-mode': 'import',
}}).turnout
export type TurnoutPluginOptions = NonNullable<Parameters<typeof turnout>[0]>
