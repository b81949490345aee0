import type { Tap } from "../../../commands/kit/command.js";
import { elsewhere } from "../../../commands/kit/replies/server-flag.js";
import type { Server } from "../../../servers/server.js";
import type { ReceiveEnv } from "../../env.js";
import { readRequest, requestFor } from "../request.js";

type Env = Pick<ReceiveEnv, "room" | "vocabulary" | "servers" | "now">;

async function aimAt(env: Env, server: Server, tap: Tap): Promise<Tap[]> {
  const reading = readRequest(env, requestFor(tap.command), env.now());
  if (!reading || "refusal" in reading) return [];
  if (reading.command.local || reading.args.server !== undefined) return [tap];
  const lacks = await Promise.all((reading.command.needs ?? []).map((need) => server.lacks(need)));
  if (lacks.some(Boolean)) return [];
  const flag = elsewhere(env, server);
  return [flag ? { ...tap, command: tap.command + flag } : { ...tap, server: server.slug }];
}

/** Those of the taps whose commands this server can run, each aimed at it. */
export async function usableTaps(env: Env, server: Server, taps: readonly (Tap | false | undefined)[]): Promise<Tap[]> {
  const aimed = await Promise.all(taps.map((tap) => (tap ? aimAt(env, server, tap) : [])));
  return aimed.flat();
}
