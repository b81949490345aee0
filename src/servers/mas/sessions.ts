import { z } from "zod";
import { collect } from "../calls/paging.js";
import { api, isRefusal, type MasHttp, resource, single } from "./http.js";

export const CLIENT_API = "urn:matrix:client:api:*";
export const SYNAPSE_ADMIN = "urn:synapse:admin:*";
export const MAS_ADMIN = "urn:mas:admin";
export const DEVICE = "urn:matrix:client:device:";

/** Browsers come first: one that is left alive can start another session without a password. */
export const KINDS = ["user", "compat", "oauth2", "personal"] as const;
export type Kind = (typeof KINDS)[number];

const optional = z.string().nullish();
const row = resource(
  z
    .object({
      user_id: optional,
      actor_user_id: optional,
      owner_user_id: optional,
      owner_client_id: optional,
      user_session_id: optional,
      device_id: optional,
      human_name: optional,
      scope: optional,
      finished_at: optional,
      revoked_at: optional,
    })
    .transform((session) => {
      // A client may use either name of a scope.
      const scopes = (session.scope ?? "").replaceAll(":org.matrix.msc2967.client:", ":client:").split(" ");
      const inScope = scopes.filter((scope) => scope.startsWith(DEVICE)).map((scope) => scope.slice(DEVICE.length));
      return {
        user: session.actor_user_id ?? session.user_id,
        owner: session.owner_user_id ?? session.owner_client_id,
        browser: session.user_session_id,
        name: session.human_name,
        scopes,
        devices: session.device_id ? [session.device_id] : inScope,
        active: !session.finished_at && !session.revoked_at,
      };
    }),
);
export type Session = z.output<typeof row> & { kind: Kind };

async function listed(mas: MasHttp, kind: Kind, filters: Record<string, string | undefined>): Promise<Session[]> {
  return (await collect(mas.pages(api`${kind}-sessions`, row, filters))).map((session) => ({ ...session, kind }));
}

/** The sessions that act as the user with this ID in MAS, and nobody else's, even if MAS ignores a filter. */
export async function sessionsOf(
  mas: MasHttp,
  user: string,
  { kinds = KINDS, ended = false }: { kinds?: readonly Kind[]; ended?: boolean } = {},
): Promise<Session[]> {
  const status = ended ? undefined : "active";
  const lists = kinds.map((kind) => listed(mas, kind, { [kind === "personal" ? "actor_user" : "user"]: user, status }));
  return (await Promise.all(lists)).flat().filter((session) => session.user === user && (ended || session.active));
}

/** The personal sessions that a user made as an admin, whoever they act as. */
export async function sessionsOwnedBy(mas: MasHttp, owner: string): Promise<Session[]> {
  const sessions = await listed(mas, "personal", { owner_user: owner, status: "active" });
  return sessions.filter((session) => session.owner === owner && session.active);
}

/** One that has ended meanwhile is passed over. One at a time, so that none is in flight behind a failure. */
export async function endSessions(mas: MasHttp, sessions: readonly Session[]): Promise<void> {
  for (const { kind, id } of sessions) {
    try {
      await mas.send("POST", api`${kind}-sessions/${id}/${kind === "personal" ? "revoke" : "finish"}`);
    } catch (error) {
      if (!isRefusal(error, 400, 404, 409)) throw error;
    }
  }
}

export const accessToken = single(resource(z.object({ access_token: z.string() }))).transform(
  (made) => made.access_token,
);

/** Returns the token of a new personal session. Without `lifeMs` it never expires. */
export function startSession(
  mas: MasHttp,
  { user, name, scopes, lifeMs }: { user: string; name: string; scopes: string[]; lifeMs?: number },
): Promise<string> {
  const expires_in = lifeMs === undefined ? undefined : Math.max(1, Math.round(lifeMs / 1000));
  const body = { actor_user_id: user, human_name: name, scope: scopes.join(" "), expires_in };
  return mas.call("POST", api`personal-sessions`, body, accessToken);
}
