import { Answer, caller, json, type Request, type Routes, refuse } from "./route.js";

function profile({ state, params }: Request): Record<string, unknown> {
  return state.account(params[0] ?? "")?.profile ?? notFound();
}

function notFound(): never {
  return refuse(404, "M_NOT_FOUND", "Not found");
}

/** The caller, who must be the user that the path names. */
function self(request: Request) {
  const device = caller(request);
  return device.userId === request.params[0] ? device : refuse(403, "M_FORBIDDEN", "That is not your account");
}

export const clientAccountRoutes: Routes = {
  "GET /_matrix/client/versions": () => ({ versions: ["v1.11", "v1.18"], unstable_features: {} }),

  "GET /_matrix/client/v3/login": () => ({ flows: [{ type: "m.login.password" }] }),

  "POST /_matrix/client/v3/login"(request) {
    const { identifier, user, password, device_id } = json(request);
    const account = request.state.account(identifier?.user ?? user ?? "");
    if (!password || !account || account.password !== password) refuse(403, "M_FORBIDDEN", "Wrong user or password");
    if (account.deactivated) refuse(403, "M_USER_DEACTIVATED", "This account is deactivated");
    return request.state.logIn(account, device_id);
  },

  "POST /_matrix/client/v3/logout"(request) {
    caller(request);
    request.state.devices.delete(request.token ?? "");
    return {};
  },

  "POST /_matrix/client/v3/register": () => refuse(403, "M_FORBIDDEN", "Registration is disabled"),

  "GET /_matrix/client/v3/account/whoami"(request) {
    const { userId, deviceId } = caller(request);
    return { user_id: userId, device_id: deviceId };
  },

  "GET /_matrix/client/v3/profile/*": profile,

  "GET /_matrix/client/v3/profile/*/*"(request) {
    const [, field = ""] = request.params;
    return { [field]: profile(request)[field] ?? notFound() };
  },

  "PUT /_matrix/client/v3/profile/*/*"(request) {
    Object.assign(self(request).account.profile, json(request));
    return {};
  },

  "GET /_matrix/client/v3/user/*/account_data/*": (request) =>
    self(request).account.accountData.get(request.params[1] ?? "") ?? notFound(),

  "PUT /_matrix/client/v3/user/*/account_data/*"(request) {
    self(request).account.accountData.set(request.params[1] ?? "", json(request));
    return {};
  },

  "POST /_matrix/client/v3/user/*/filter"(request) {
    self(request);
    return { filter_id: String(request.state.filters.push(json(request)) - 1) };
  },

  "POST /_matrix/media/v3/upload"(request) {
    const { state, bytes, mimeType } = request;
    return { content_uri: state.addMedia({ uploader: caller(request).userId, bytes, mimeType }) };
  },

  "GET /_matrix/client/v1/media/download/*/*"(request) {
    caller(request);
    const media = request.state.media.get(`mxc://${request.params.join("/")}`) ?? notFound();
    return new Answer(200, media.bytes, media.mimeType);
  },
};
