/** As a browser sends it. */
export const normalOrigin = (text: string): string =>
  text
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2')
