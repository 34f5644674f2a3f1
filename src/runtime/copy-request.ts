/** The same request at a URL, with mutable headers. */
export function copyRequest(request: Request, url: string): Request {
  const { method, headers, cf, redirect, signal } = request
  // A GET can arrive with an empty body, and neither that nor a used one may be copied.
  const dropsBody = method === 'GET' || method === 'HEAD' || request.bodyUsed
  return new Request(url, dropsBody ? { method, headers, cf, redirect, signal } : request) as Request
}
