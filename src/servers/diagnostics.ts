import { ServerError } from "./errors.js";
import type { Server } from "./server.js";

export interface Check {
  ok: boolean;
  text: string;
  fix?: string | undefined;
}

/** Checks that the admin API answers and accepts the token. */
export async function diagnose(server: Server): Promise<Check[]> {
  try {
    const { version } = await server.profile({ fresh: true });
    await server.use("accounts").list().fetch(undefined, 1);
    return [{ ok: true, text: `${server.product} ${version} accepts the token as a server admin's` }];
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    return [{ ok: false, text: error.message, fix: error.fix }];
  }
}
