import { readNative } from '../native.ts'
import { cake } from './cake.ts'
import { hono } from './hono.ts'
import { openapi } from './openapi.ts'
import { phreeze } from './phreeze.ts'
import type { Syntax } from './syntax.ts'
import { tessera } from './tessera.ts'
import { zelasli } from './zelasli.ts'

export const SYNTAXES: ReadonlyMap<string, Syntax> = new Map(
  Object.entries({ native: readNative, cake, hono, openapi, phreeze, tessera, zelasli }),
)
