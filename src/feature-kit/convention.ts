import type { Entries, RouteEntry } from '../config/routes.ts'
import type { Subject } from '../model/diagnostics.ts'
import type { Scope } from '../model/scope.ts'
import type { Build } from '../project/build.ts'

/** An entry that stands for ordinary routes and groups. They take its source line unless they have their own. */
export interface Convention<Entry = never> {
  /** How findings name the entry. */
  label(entry: Entry): string
  /** May throw a mistake. */
  expand(entry: Entry, scope: Scope, build: Build, subject: Subject): Entries | Promise<Entries>
  /** If it made this route: a sentence to add to the remedy of a conflict that the route is in. */
  conflictRemedy?(route: Subject): string | undefined
}

/** Gives the routes that a written route stands for, or undefined to leave it as it is. It may throw a mistake. */
export type RouteExpander = (entry: RouteEntry, scope: Scope, build: Build) => RouteEntry[] | undefined
