import { z } from "zod";
import type { AdminHttp } from "../calls/http.js";
import { ServerError } from "../errors.js";

/** The product's name, if it only answers Synapse's admin API. Needs no token. */
export async function imitatorAt(http: AdminHttp): Promise<string | undefined> {
  const reply = z.object({ name: z.string().regex(/tuwunel/i) });
  try {
    await http.get("/_tuwunel/server_version", reply, { anonymous: true, timeoutMs: 5_000 });
    return "Tuwunel";
  } catch (error) {
    if (error instanceof ServerError) return undefined;
    throw error;
  }
}

export const unsupported = (imitator: string): string =>
  `This is ${imitator}, which Steward does not support: it answers Synapse's admin API with other meanings`;
