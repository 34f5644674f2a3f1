// Signs of a Hono handler: a name that makes a handler list or a function of `next`, Hono's `html` template, or the end
// of a JSX tag.
const SIGNS =
  /createHandlers|composeHandlers|upgradeWebSocket|defineWebSocketHelper|hono\/(html|jsx)|<\/[\w.]*>|\/>/

/** Whether a handler in this code may need `runtime/hono-handler`. A false alarm costs only its bytes. */
export const mayHaveHonoHandlers = (code: string[]): boolean => code.some((text) => SIGNS.test(text))
