/** What Steward's recorded calls did to accounts, so that a watch can tell its doing from anyone else's. */
import { z } from "zod";
import { decodings } from "../../servers/calls/raw-api.js";
import type { Server } from "../../servers/server.js";
import type { AccountCall } from "../../store/pipeline/own-changes.js";

const name = z.string().optional().catch(undefined);
const request = z.object({
  method: z.string(),
  path: z.string(),
  body: z.object({ admin: z.unknown().optional(), username: name, localpart: name }).catch({}),
});

export interface OwnCall extends Omit<AccountCall, "detail"> {
  userId: string;
  mayCreate: boolean;
  admin: boolean;
}

function readCall({ detail, ...call }: AccountCall, { serverName }: Server): OwnCall[] {
  const { method, path, body } = request.parse(JSON.parse(detail));
  const admin = Boolean(body.admin);
  if (call.command !== "api") return [{ ...call, admin, userId: call.target, mayCreate: true }];
  const localpart = body.username ?? body.localpart;
  if (localpart) return [{ ...call, admin, userId: `@${localpart.toLowerCase()}:${serverName}`, mayCreate: true }];
  const [, segment = "", rest] = /\/users\/([^/?]+)([^?]*)/.exec(path) ?? [];
  const userId = decodings(segment).findLast((text) => text.startsWith("@"));
  return userId ? [{ ...call, admin, userId, mayCreate: method === "PUT" && !rest }] : [];
}

/** Leaves out those that the server refused, and those that name no account. */
export const ownCalls = (calls: readonly AccountCall[], server: Server): OwnCall[] =>
  calls.filter(({ status }) => !status?.startsWith("4")).flatMap((call) => readCall(call, server));
