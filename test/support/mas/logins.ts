import { randomBytes } from "node:crypto";
import { Answer } from "../hammerhead/route.js";
import type { Request, Routes, Service } from "./route.js";
import { CLIENT_ID, PLAIN_CLIENT_ID, type Row, type User, userOf } from "./state.js";

export const CLIENT_API = "urn:matrix:client:api:*";
export const SYNAPSE_ADMIN = "urn:synapse:admin:*";
export const MAS_ADMIN = "urn:mas:admin";

export interface Login {
  /** Default: a password login's. */
  kind?: "compat" | "oauth2" | "personal";
  /** Scopes beyond the client API and the device. */
  scopes?: string[];
  /** With false, an OAuth or personal session has none. */
  device?: boolean;
  /** The ID of the browser session that starts it. */
  browser?: string;
  /** The name of the admin who makes a personal session. */
  owner?: string;
}

/** Starts a session, as a login or mas-cli would. */
export async function startSession({ state, homeserver }: Service, user: Row<User>, login: Login = {}) {
  const { kind = "compat", scopes = [], device = true, browser = null, owner = user.attributes.username } = login;
  const deviceId = device ? randomBytes(5).toString("hex") : undefined;
  // Clients differ in how they spell the scope.
  const prefix = kind === "oauth2" ? "urn:matrix:org.matrix.msc2967.client" : "urn:matrix:client";
  const inScope = deviceId && kind !== "compat" ? [`${prefix}:device:${deviceId}`] : [];
  const scope = [CLIENT_API, ...inScope, ...scopes].join(" ");
  const attributes = {
    compat: { user_id: user.id, user_session_id: browser, device_id: deviceId },
    oauth2: { user_id: user.id, user_session_id: browser, client_id: PLAIN_CLIENT_ID, scope },
    personal: { actor_user_id: user.id, owner_user_id: state.named(owner)?.id, human_name: "A script", scope },
  };
  const session = state.addSession(kind, attributes[kind]);
  if (deviceId) await homeserver.tell("upsert_device", { localpart: user.attributes.username, device_id: deviceId });
  return { accessToken: state.issue(kind, session, scope), deviceId };
}

function oauthError(status: number, error: string, error_description: string): never {
  throw new Answer(status, { error, error_description });
}

/** The secret is compared as it was sent, without percent-decoding. */
function clientOf({ headers, state, text }: Request): string {
  const [, encoded] = /^Basic (.+)$/.exec(String(headers.authorization)) ?? [];
  if (!encoded && !text.includes("client_id=")) oauthError(400, "invalid_request", "No credentials were presented");
  const given = Buffer.from(encoded ?? "", "base64").toString();
  const client = [CLIENT_ID, PLAIN_CLIENT_ID].find((id) => given === `${id}:${state.config.clientSecret}`);
  return client ?? oauthError(401, "invalid_client", "Client authentication failed.");
}

const field = ({ text }: Request, name: string): string => new URLSearchParams(text).get(name) ?? "";

export const publicRoutes: Routes = {
  "GET /.well-known/openid-configuration": ({ state: { config } }) => ({
    issuer: `${config.publicUrl}/`,
    token_endpoint: `${config.publicUrl}/oauth2/token`,
    account_management_uri: `${config.publicUrl}/account/`,
  }),

  "POST /oauth2/token"(request) {
    const { state } = request;
    const { adminClients, tokenLifeMs } = state.config;
    const client_id = clientOf(request);
    const scope = field(request, "scope");
    const allowed = (one: string) => one === "" || (one === MAS_ADMIN && adminClients.includes(client_id));
    const barred = scope.split(" ").find((one) => !allowed(one));
    if (barred) oauthError(403, "invalid_scope", `scope '${barred}' not allowed`);
    const access_token = state.issue("oauth2", state.addSession("oauth2", { client_id, scope }), scope, tokenLifeMs);
    return { access_token, token_type: "Bearer", expires_in: tokenLifeMs / 1000, scope: scope || undefined };
  },

  "POST /oauth2/revoke"(request) {
    clientOf(request);
    const token = request.state.accessTokens.get(field(request, "token"));
    if (token?.kind === "oauth2") request.state.endSession(token.session);
    return new Answer(200);
  },

  "POST /oauth2/introspect"(request) {
    const { state, headers } = request;
    if (headers.authorization !== `Bearer ${state.config.sharedSecret}`) clientOf(request);
    const token = state.accessTokens.get(field(request, "token"));
    if (!token || state.faultOf(token)) return { active: false };
    const { device_id, client_id, owner_client_id } = token.session.attributes;
    const user = state.users.rows.get(userOf(token.session.attributes) ?? "");
    const now = Math.floor(Date.now() / 1000);
    return {
      active: true,
      scope: token.scope,
      client_id: client_id ?? owner_client_id ?? "legacy",
      username: user?.attributes.username,
      token_type: "access_token",
      expires_in: token.expiresAt && Math.floor(token.expiresAt / 1000) - now,
      iat: now,
      nbf: now,
      sub: user?.id,
      device_id,
    };
  },

  async "POST /_matrix/client/v3/login"(request) {
    const { state } = request;
    const { identifier, password } = JSON.parse(request.text);
    if (!state.config.passwords) return new Answer(400, { errcode: "M_UNKNOWN", error: "Invalid login type" });
    const refusal = new Answer(403, { errcode: "M_FORBIDDEN", error: "Invalid username/password" });
    const user = state.named(identifier.user.replace(/^@(.*?):.*/, "$1"));
    if (!user || user.attributes.deactivated_at) return refusal;
    if (user.attributes.locked_at)
      return new Answer(401, { errcode: "M_USER_LOCKED", error: "User account has been locked" });
    if (state.passwords.get(user.id) !== password) return refusal;
    const { accessToken, deviceId } = await startSession(request, user);
    const user_id = `@${user.attributes.username}:${state.config.serverName}`;
    return { access_token: accessToken, device_id: deviceId, user_id };
  },
};
