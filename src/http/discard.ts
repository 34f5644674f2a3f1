/** Lets go of a body that nobody will read. */
export const discard = (body: ReadableStream | null | undefined): void => void body?.cancel().catch(() => {})
