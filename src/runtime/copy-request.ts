/** The same request at a URL, with mutable headers. */
export function copyRequest(request: Request, url: string): Request {
  if (!request.bodyUsed) return new Request(url, request) as Request
  // A body that has been read cannot be copied.
  const { method, headers, cf, redirect, signal } = request
  return new Request(url, { method, headers, cf, redirect, signal }) as Request
}
