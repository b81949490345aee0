import { z } from "zod";
import { AdminHttp, fixedToken } from "../calls/http.js";
import { CHECK_TIMEOUT_MS } from "../checks/check.js";
import { ServerError } from "../errors.js";

export const TOKEN_PATH = "/oauth2/token";

const METADATA_PATHS = [
  "/_matrix/client/v1/auth_metadata",
  "/_matrix/client/unstable/org.matrix.msc2965/auth_metadata",
];
const metadata = z.object({ token_endpoint: z.url({ protocol: /^https?$/ }).endsWith(TOKEN_PATH) });

/** The public address of the MAS that a homeserver delegates to; undefined if it names none. Needs no token. */
export async function findMas(homeserver: string): Promise<string | undefined> {
  const http = new AdminHttp(homeserver, fixedToken());
  for (const target of METADATA_PATHS) {
    try {
      const { token_endpoint } = await http.get(target, metadata, { anonymous: true, timeoutMs: CHECK_TIMEOUT_MS });
      return token_endpoint.slice(0, -TOKEN_PATH.length);
    } catch (error) {
      if (!(error instanceof ServerError) || error.fate !== "refused") throw error;
      if (error.status !== 500) continue;
      // Synapse fetches the metadata from MAS when first asked.
      throw new ServerError(`The homeserver cannot get the metadata of its MAS: ${error.message}`, {
        fate: "not-sent",
        errcode: error.errcode,
        fix: "Check that MAS is running.",
      });
    }
  }
  return undefined;
}
