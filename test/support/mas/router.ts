import { Answer } from "../hammerhead/route.js";
import { contactRoutes } from "./admin-contacts.js";
import { sessionRoutes } from "./admin-sessions.js";
import { tokenRoutes } from "./admin-tokens.js";
import { userRoutes } from "./admin-users.js";
import { MAS_ADMIN, publicRoutes } from "./logins.js";
import { refuse } from "./refusal.js";
import { ADMIN, type Request, type Routes } from "./route.js";
import { userOf } from "./state.js";

export type Listener = "public" | "private";
type Incoming = Omit<Request, "params" | "caller">;

const NO_ROUTE = new Answer(404, "<!doctype html><title>Page not found</title>", "text/html; charset=utf-8");

const siteRoutes: Routes = {
  "GET version": ({ state: { config } }) =>
    /^v(0\.|1\.[0-3]\.)/.test(config.version) ? NO_ROUTE : { version: config.version },
  "GET site-config": ({ state: { config } }) => ({
    server_name: config.serverName,
    password_login_enabled: config.passwords,
    password_registration_enabled: config.passwords && config.registration,
    password_registration_email_required: false,
    password_registration_token_required: true,
    registration_token_required: true,
    email_change_allowed: true,
    displayname_change_allowed: true,
    password_change_allowed: config.passwords,
    account_recovery_allowed: false,
    account_deactivation_allowed: true,
    captcha_enabled: false,
    minimum_password_complexity: 3,
  }),
};

function compile(routes: Routes, prefix: string) {
  return Object.entries(routes).map(([route, handle]) => {
    const [method, target = ""] = route.split(" ");
    return { method, pattern: new RegExp(`^${prefix}${target.replaceAll("*", "([^/]+)")}$`), handle };
  });
}

const PUBLIC_ROUTES = compile(publicRoutes, "");
const ADMIN_ROUTES = compile(
  { ...siteRoutes, ...userRoutes, ...sessionRoutes, ...contactRoutes, ...tokenRoutes },
  ADMIN,
);

function authenticate({ headers: { authorization }, state }: Incoming): Request["caller"] {
  if (!authorization) refuse(400, "Missing authorization header");
  const [, bearer] = /^Bearer (.+)$/.exec(String(authorization)) ?? refuse(400, "Invalid authorization header");
  const token = state.accessTokens.get(bearer ?? "");
  if (!token || token.kind === "compat") refuse(401, "Invalid type of access token");
  const fault = state.faultOf(token);
  if (fault) refuse(401, fault);
  if (!token.scope.split(" ").includes(MAS_ADMIN)) refuse(401, `Missing ${MAS_ADMIN} scope`);
  const userId = userOf(token.session.attributes) ?? null;
  return { userId, clientId: userId ? null : (token.session.attributes.client_id ?? null) };
}

export async function dispatch(listener: Listener, method: string, request: Incoming): Promise<Answer> {
  const { pathname } = request.url;
  const isAdmin = pathname.startsWith(ADMIN);
  const { adminApi, privateOauth } = request.state.config;
  const isPublished = listener === "public" || (privateOauth && pathname.startsWith("/oauth2/"));
  if (isAdmin ? listener !== adminApi : !isPublished) return NO_ROUTE;
  const onPath = (isAdmin ? ADMIN_ROUTES : PUBLIC_ROUTES).filter(({ pattern }) => pattern.test(pathname));
  const route = onPath.find((one) => one.method === method);
  if (!route) return onPath.length > 0 ? new Answer(405) : NO_ROUTE;
  try {
    const params = (route.pattern.exec(pathname) ?? []).slice(1).map(decodeURIComponent);
    const caller = isAdmin ? authenticate(request) : { userId: null, clientId: null };
    const result = await route.handle({ ...request, params, caller });
    return result instanceof Answer ? result : new Answer(200, result);
  } catch (error) {
    if (error instanceof Answer) return error;
    return new Answer(500, { errors: [{ title: `The fake failed: ${(error as Error).stack}` }] });
  }
}
