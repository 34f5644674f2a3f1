export interface ParameterType {
  /** Absent where any text will do. */
  pattern?: RegExp
  number?: 'int' | 'float'
  /** A reference to a converter. */
  parse?: string
  /** False where a length would make no sense. */
  lengths?: boolean
  spans?: boolean
}

const UUID = '[\\da-fA-F]{8}(?:-[\\da-fA-F]{4}){3}-[\\da-fA-F]{12}'

export const BUILT_IN_TYPES: Readonly<Record<string, ParameterType>> = {
  string: {},
  int: { pattern: /[+-]?\d+/, number: 'int' },
  uint: { pattern: /\d+/, number: 'int' },
  float: { pattern: /[+-]?(?:\d+(?:\.\d+)?|\.\d+)/, number: 'float' },
  email: { pattern: /[^\s@/.]+(?:\.[^\s@/.]+)*@[^\s@/.]+(?:\.[^\s@/.]+)+/ },
  uuid: { pattern: new RegExp(UUID), lengths: false },
  slug: { pattern: /[a-z\d]+(?:-[a-z\d]+)*/ },
  id: { pattern: new RegExp(`\\d+|${UUID}`) },
  alpha: { pattern: /[a-zA-Z]+/ },
  alnum: { pattern: /[a-zA-Z\d]+/ },
  lower: { pattern: /[a-z]+/ },
  upper: { pattern: /[A-Z]+/ },
  digit: { pattern: /\d+/ },
  xdigit: { pattern: /[\da-fA-F]+/ },
  odigit: { pattern: /[0-7]+/ },
  bit: { pattern: /[01]+/ },
  year: { pattern: /[12]\d{3}/, lengths: false },
  month: { pattern: /0[1-9]|1[0-2]/, lengths: false },
  day: { pattern: /0[1-9]|[12]\d|3[01]/, lengths: false },
}
