/** As a browser sends it. */
export const normalOrigin = (text: string): string =>
  text
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/(?<=\/\/)[^:]*[^ -~][^:]*/, (host) => URL.parse(`http://${host}`)?.hostname ?? host)
    .replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2')
