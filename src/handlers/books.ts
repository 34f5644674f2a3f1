import { HTTPException } from 'hono/http-exception'
import type { Handler } from 'turnout'
import * as v from 'valibot'

const BOOKS = [
  { id: 1, title: 'Emma', author: 'Austen', cents: 900 },
  { id: 2, title: 'Persuasion', author: 'Austen', cents: 800 },
  { id: 3, title: 'Middlemarch', author: 'Eliot', cents: 1200 },
]

export function findBook(id: number): (typeof BOOKS)[number] {
  const book = BOOKS.find((each) => each.id === id)
  if (!book) throw new HTTPException(404, { message: `there is no book ${id}.` })
  return book
}

export const filter = v.object({ author: v.optional(v.string()) })

export const list = ((c, { query }) =>
  BOOKS.filter(({ author }) => !query.author || author === query.author).map(({ id, title }) => ({
    title,
    url: c.var.url('book', { id }),
  }))) satisfies Handler<'books'>

export const show = ((_c, { params }) => findBook(params.id)) satisfies Handler<'book'>
