import { z } from "zod";
import { retryAfterMs } from "../../network/retry-after.js";
import { likelyFix, ServerError } from "../errors.js";
import { DECODING_FIX, hasEncodedSlash } from "./decoding-proxy.js";
import { maskSecrets } from "./masking.js";
import type { RawResponse } from "./transport.js";

const errorBody = z.object({
  errcode: z.string(),
  error: z.string().catch(""),
  retry_after_ms: z.number().optional().catch(undefined),
});

/** How long a 429 asks to wait, in milliseconds. */
export const retryAfter = ({ headers }: RawResponse, body: unknown): number =>
  errorBody.safeParse(body).data?.retry_after_ms ?? retryAfterMs(headers["retry-after"]) ?? 1000;

export function failureOf(
  { status }: RawResponse,
  body: unknown,
  { since, confidential }: { since?: string; confidential?: boolean },
  target: string,
): ServerError | undefined {
  if (status === 304 || status === 204) return undefined;
  if (status < 300) {
    const fix = "Check that the URL is the homeserver's, not a web page's.";
    return body === undefined
      ? new ServerError("The server's answer was not whole JSON.", { fate: "uncertain", status, fix })
      : undefined;
  }
  const { errcode, error } = errorBody.safeParse(body).data ?? {};
  // A 500 or 502 with an errcode is the server's own word; Synapse gives 502 for a failed federation call.
  const fate = status < 500 || (errcode && (status === 500 || status === 502)) ? "refused" : "uncertain";
  if (errcode === "M_UNRECOGNIZED" && since) {
    const fix = "If the server is that new, check that the admin URL reaches its main process.";
    return new ServerError(`This needs ${since} or later.`, { fate, status, errcode, fix });
  }
  const message = errcode
    ? `${errcode}${confidential ? "" : `: ${maskSecrets(error?.slice(0, 500))}`} (HTTP ${status}).`
    : `HTTP ${status}, without a Matrix error.`;
  const lostItsRoute = errcode === "M_UNRECOGNIZED" && hasEncodedSlash(target);
  const fix = lostItsRoute
    ? `A proxy may have decoded the / in that name. ${DECODING_FIX}`
    : likelyFix(status, errcode, error);
  return new ServerError(message, { fate, status, errcode, fix });
}
