/** The usual names of actions. Like the others here, it is the source of a regular expression, for `where`. */
export const ACTION = 'index|show|add|create|edit|update|remove|del|delete|view|item'
/** 1000 to 2999. */
export const YEAR = '[12][0-9]{3}'
/** 01 to 12. */
export const MONTH = '0[1-9]|1[012]'
/** 01 to 31. */
export const DAY = '0[1-9]|[12][0-9]|3[01]'
/** Digits. */
export const ID = '[0-9]+'
/** A UUID in either case. */
export const UUID = '[A-Fa-f0-9]{8}-[A-Fa-f0-9]{4}-[A-Fa-f0-9]{4}-[A-Fa-f0-9]{4}-[A-Fa-f0-9]{12}'
