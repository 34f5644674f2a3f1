import type { Handler } from 'turnout'

export const greet: Handler<'hello'> = (_c, { params }) => ({ hello: params.name })
