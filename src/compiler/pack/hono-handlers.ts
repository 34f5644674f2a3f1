// The names that make a list or a function of `next`; Hono's `html` template; a JSX tag's end.
const SIGNS =
  /createHandlers|composeHandlers|upgradeWebSocket|defineWebSocketHelper|hono\/(html|jsx)|<\/[\w.]*>|\/>/

/** Whether a handler in this code may need `runtime/hono-handler`. A false alarm costs only its bytes. */
export const mayHaveHonoHandlers = (code: string[]): boolean => code.some((text) => SIGNS.test(text))
