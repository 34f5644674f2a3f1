import type { Handler } from 'turnout'
import * as v from 'valibot'
import { findBook } from './books.ts'

export const basket = v.object({
  book: v.number(),
  copies: v.pipe(v.number(), v.integer(), v.minValue(1, 'Order at least one copy')),
})

export const quote: Handler<'quote'> = (_c, { body }) => ({ cents: findBook(body.book).cents * body.copies })
