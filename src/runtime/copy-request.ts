/** The same request at a URL, with mutable headers. */
export function copyRequest(request: Request, url: string): Request {
  if (!request.bodyUsed) return new Request(url, request) as Request
  // A body that has been read cannot be copied.
  const { method, headers, cf, redirect, signal } = request
  return new Request(url, { method, headers, cf, redirect, signal }) as Request
}

/** The request with another stream as its body. `broken` lets code that fetches it pass on a break in that stream. */
export const withStream = (request: Request, body: ReadableStream, broken?: AbortSignal): Request =>
  new Request(
    request,
    broken ? { body, signal: AbortSignal.any([request.signal, broken]) } : { body },
  ) as Request
