/** Turns `/app?/foo/x&a=1` into `/foo/x?a=1`, below the base path. Any other URL or path stays as it is. */
export function pathFromQuery(url: string, basePath = ''): string {
  const [, origin, script, path, query] = /^(\w+:\/\/[^/?]*|)([^?]*)\?(\/[^&?#]*)[&?]?(.*)$/s.exec(url) ?? []
  if (!path || (basePath && script.replace(/\/$/, '') !== basePath)) return url
  return origin + basePath + path + (query && `?${query}`)
}
