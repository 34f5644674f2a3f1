/** Names the request's span as OpenTelemetry's conventions for HTTP have it. Tracing never fails a request. */
export function nameSpan(context: unknown, method: string, pattern: string): void {
  try {
    const span = (context as ExecutionContext | undefined)?.tracing?.getActiveSpan()
    if (!span?.isTraced) return
    span.updateName(`${method} ${pattern}`)
    span.setAttribute('http.route', pattern)
  } catch {}
}
