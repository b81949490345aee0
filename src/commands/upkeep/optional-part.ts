import { ServerError, Unavailable } from "../../servers/errors.js";
import type { Capability, Server } from "../../servers/server.js";

export type Told<T> = { told: T } | { missing: "unoffered" | "failed" };

/** One part of an overview. A server that lacks or refuses it still gives the other parts. */
export async function ifItCan<T>(
  server: Server,
  needs: readonly Capability[],
  ask: () => Promise<T>,
): Promise<Told<T>> {
  for (const need of needs) if (await server.lacks(need)) return { missing: "unoffered" };
  try {
    return { told: await ask() };
  } catch (error) {
    if (error instanceof Unavailable) return { missing: "unoffered" };
    if (error instanceof ServerError) return { missing: "failed" };
    throw error;
  }
}

export const MISSING = { unoffered: "the server cannot tell", failed: "the server gave an error" };
