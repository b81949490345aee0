import { z } from "zod";
import { refuse } from "./refusal.js";
import { among, bodyOf, by, type Filters, many, one, type Request, type Routes, rowIn } from "./route.js";
import { devicesOf, isActive, type Kind, type Row, type Session, timestamp, userOf } from "./state.js";

const lifetime = z.object({ expires_in: z.int().min(0).nullish() });
const newSession = lifetime.extend({ actor_user_id: z.string(), human_name: z.string(), scope: z.string() });

const equal = (field: keyof Session) => (value: string) => (session: Session) => session[field] === value;
const scope = (value: string) => (session: Session) => Boolean(session.scope?.split(" ").includes(value));
const hasEnded = (session: Session): boolean => !isActive(session);

function filtersOf(kind: Kind, { state }: Request): Filters<Session> {
  if (kind === "personal") {
    return {
      actor_user: by(state.users, "actor_user_id"),
      owner_user: by(state.users, "owner_user_id"),
      owner_client: equal("owner_client_id"),
      status: among({ active: isActive, revoked: hasEnded }),
      scope,
    };
  }
  const common = { user: by<Session>(state.users, "user_id"), status: among({ active: isActive, finished: hasEnded }) };
  return kind === "oauth2" ? { ...common, scope, client: equal("client_id") } : common;
}

function routesOf(kind: Kind, route: string, verb: "finish" | "revoke"): Routes {
  return {
    [`GET ${route}`]: (request) => many(request, request.state.sessions[kind], filtersOf(kind, request)),
    [`GET ${route}/*`]: ({ state, params }) => one(state.sessions[kind], rowIn(state.sessions[kind], params[0])),
    [`POST ${route}/*/${verb}`]({ state, jobs, params }) {
      const table = state.sessions[kind];
      const session = rowIn(table, params[0]);
      if (hasEnded(session.attributes)) {
        if (verb === "revoke") refuse(409, `${table.noun} ${session.id} is already revoked`);
        refuse(400, `${table.noun} ${session.id} is already finished`);
      }
      state.endSession(session);
      const user = state.users.rows.get(userOf(session.attributes) ?? "");
      if (user && devicesOf(session.attributes).length > 0) jobs.syncDevices(user);
      return one(table, session);
    },
  };
}

function withToken({ state }: Request, session: Row<Session>, seconds: number | null | undefined) {
  const lifeMs = typeof seconds === "number" ? seconds * 1000 : undefined;
  session.attributes.expires_at = lifeMs === undefined ? null : timestamp(Date.now() + lifeMs);
  const access_token = state.issue("personal", session, session.attributes.scope ?? "", lifeMs);
  return one(state.sessions.personal, session, 201, { access_token });
}

export const sessionRoutes: Routes = {
  ...routesOf("compat", "compat-sessions", "finish"),
  ...routesOf("oauth2", "oauth2-sessions", "finish"),
  ...routesOf("browser", "user-sessions", "finish"),
  ...routesOf("personal", "personal-sessions", "revoke"),

  async "POST personal-sessions"(request) {
    const { state, homeserver, caller } = request;
    const { expires_in, ...wanted } = bodyOf(request, newSession);
    const { username: localpart, deactivated_at } = rowIn(state.users, wanted.actor_user_id).attributes;
    if (deactivated_at) refuse(410, "User is not active");
    if (!wanted.scope) refuse(400, "Invalid scope");
    for (const device_id of devicesOf(wanted)) await homeserver.tell("upsert_device", { localpart, device_id });
    const owner = { owner_user_id: caller.userId, owner_client_id: caller.clientId };
    return withToken(request, state.addSession("personal", { ...wanted, ...owner }), expires_in);
  },

  "POST personal-sessions/*/regenerate"(request) {
    const { state, caller, params } = request;
    const { expires_in } = bodyOf(request, lifetime);
    const session = rowIn(state.sessions.personal, params[0]);
    const { owner_user_id, owner_client_id } = session.attributes;
    if (hasEnded(session.attributes)) refuse(422, "Session not valid");
    if (owner_user_id !== caller.userId || owner_client_id !== caller.clientId)
      refuse(403, "Session does not belong to you");
    for (const token of state.accessTokens.values()) if (token.session === session) token.expiresAt = 0;
    return withToken(request, session, expires_in);
  },
};
