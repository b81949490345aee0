import { exchange } from "../calls/transport.js";
import { ServerError } from "../errors.js";

/** Less than this changes no selection or schedule by much, and a `Date` header has only whole seconds. */
const TOLERANCE_MS = 60_000;
const TIMEOUT_MS = 3_000;

/** How far this machine's clock is ahead of a server's. 0 within a minute, and undefined if the server does not say. */
export async function clockLead(baseUrl: string, now: () => number = Date.now): Promise<number | undefined> {
  const url = new URL(`${baseUrl}/_matrix/client/versions`);
  try {
    const { headers } = await exchange({
      method: "GET",
      url,
      token: undefined,
      body: undefined,
      timeoutMs: TIMEOUT_MS,
    });
    // A cache repeats the date of the answer that it kept.
    const lead = now() - Date.parse(headers.date ?? "") - 1000 * (Number(headers.age) || 0);
    if (Number.isNaN(lead)) return undefined;
    return Math.abs(lead) < TOLERANCE_MS ? 0 : lead;
  } catch (error) {
    if (error instanceof ServerError) return undefined;
    throw error;
  }
}
