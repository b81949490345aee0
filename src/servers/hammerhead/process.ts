import { z } from "zod";
import type { Link } from "../backend.js";
import { ServerError } from "../errors.js";
import { v0 } from "./wire.js";

const ANONYMOUS = { anonymous: true };
const versions = z.object({ short: z.string(), full: z.string().optional() });

export const readVersion = ({ http }: Pick<Link, "http">): Promise<z.output<typeof versions>> =>
  http.get(v0`/version`, versions, ANONYMOUS);

export interface Uptime {
  /** When it began to listen, and the full name of the build that runs. */
  read(): Promise<{ startedAt: number; build: string }>;
}

export function uptime({ http }: Link): Uptime {
  return {
    async read() {
      const [{ started_at }, { short, full }] = await Promise.all([
        http.get(v0`/uptime`, z.object({ started_at: z.number() }), ANONYMOUS),
        readVersion({ http }),
      ]);
      return { startedAt: started_at, build: full || short };
    },
  };
}

export interface ConfigReload {
  reload(): Promise<void>;
}

/** The answer is the whole config, secrets and all, and an error may quote it. Neither goes further than this. */
export function configReload({ http }: Link): ConfigReload {
  return {
    reload: () =>
      http.send("POST", v0`/admin/reload-config`, undefined, { confidential: true }).catch((error: unknown) => {
        if (!(error instanceof ServerError) || error.status !== 500 || error.fate !== "refused") throw error;
        const fix = "The file is probably invalid or has moved; the server's log has the cause.";
        throw new ServerError("The server could not load its config.", { fate: "refused", status: 500, fix });
      }),
  };
}
