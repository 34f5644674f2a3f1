// RFC 9110 section 5.6.7: the usual form, RFC 850's, and that of C's asctime.
const HTTP_DATE =
  /^[a-z]{3,9},? (\d\d[ -][a-z]{3}[ -](\d\d){1,2} \d\d:\d\d:\d\d GMT|[a-z]{3} [ \d]\d \d\d:\d\d:\d\d \d{4})$/i

/** An HTTP date in milliseconds, or NaN. `Date.parse` alone would find a year in `Expires: 0`. */
export const timeOf = (field: string | null | undefined): number =>
  field && HTTP_DATE.test(field) ? Date.parse(field.replace(/( GMT)?$/i, ' GMT')) : Number.NaN
