import * as v from 'valibot'
import {
  choose,
  headerName,
  matching,
  type OptionSchema,
  optionalShape,
  recordOf,
  suchThat,
  text,
} from '../model/option-schemas.ts'

const expected = (value: OptionSchema, mayBeAbsent = true, number: OptionSchema = v.number()): OptionSchema =>
  choose((input) => {
    if (input instanceof RegExp || input === undefined || (mayBeAbsent && typeof input === 'boolean'))
      return v.unknown()
    const one = choose((item) => (Number.isFinite(item) ? number : value))
    return Array.isArray(input) ? v.pipe(v.array(one), v.nonEmpty('a list of at least one value')) : one
  })

const anyText = v.string('text, a list of texts, a regular expression, true or false')
// HTTP drops the white space around a value, so no request could match a value that has some.
const headerText = matching(
  /^(?![ \t])[^\0\r\n]*(?<![ \t])$/,
  'text on one line without white space at its ends, a list, a regular expression, true or false',
)

const port = suchThat(
  v.unknown(),
  (given: unknown) =>
    ['string', 'number'].includes(typeof given) && /^[1-9]\d*$/.test(`${given}`) && Number(given) < 65536,
  "a port's number",
)

/** The shape of `when`. */
export const when: OptionSchema = optionalShape({
  header: suchThat(
    recordOf(expected(headerText), headerName),
    (headers: object) => !Object.keys(headers).some((name) => /^(host|cookie)$/i.test(name)),
    'without Host and Cookie, which the option `host` and `when.cookie` test',
  ),
  cookie: recordOf(expected(anyText), headerName),
  query: recordOf(expected(anyText), text as v.GenericSchema<string>),
  cf: recordOf(expected(anyText), matching(/^\w+(\.\w+)*$/, "a field such as 'country'")),
  scheme: expected(v.picklist(['http', 'https']), false),
  port: expected(port, false, port),
})
