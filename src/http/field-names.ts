/** The names in a header that lists other headers, such as `Vary` or `Connection`, in lower case. */
// @early
export const fieldNames = (list: string | null): string[] =>
  list?.toLowerCase().match(/[\w!#$%&'*+.^`|~-]+/g) ?? []
