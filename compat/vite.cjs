// `turnout/vite` for a config that Vite loads as CommonJS. Vite awaits each entry of `plugins`.
exports.turnout = (options) => import('../dist/vite.js').then(({ turnout }) => turnout(options))
