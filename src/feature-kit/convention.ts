import type { Entries, RouteEntry } from '../config/routes.ts'
import type { Subject } from '../model/diagnostics.ts'
import type { Scope } from '../model/scope.ts'
import type { Build } from '../project/build.ts'

/** An entry that expands to ordinary routes and groups. They get its source line unless they have their own. */
export interface Convention<Entry = never> {
  /** How findings name the entry. */
  label(entry: Entry): string
  /** May throw a ConfigError. */
  expand(entry: Entry, scope: Scope, build: Build, subject: Subject): Entries | Promise<Entries>
  /** If it made this route: a sentence to add to the remedy of a conflict that the route is in. */
  conflictRemedy?(route: Subject): string | undefined
  /** If it read this route from a document that lists each route by itself: that document's file. */
  documentOf?(route: Subject): string | undefined
}

/** Gives the routes that a written route expands to, or undefined to leave it as it is. It may throw a ConfigError. */
export type RouteExpander = (entry: RouteEntry, scope: Scope, build: Build) => RouteEntry[] | undefined
