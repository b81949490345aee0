/** The wait that a `Retry-After` header asks for, in seconds or as a date. Undefined if it names no time to come. */
export function retryAfterMs(header = ""): number | undefined {
  const seconds = Number(header);
  const wait = Number.isNaN(seconds) ? Date.parse(header) - Date.now() : seconds * 1000;
  return wait > 0 ? wait : undefined;
}
