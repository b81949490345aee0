import { adminServerRoutes } from "./admin-server.js";
import { adminUserRoutes } from "./admin-users.js";
import { clientAccountRoutes } from "./client-accounts.js";
import { clientKeyRoutes } from "./client-keys.js";
import { clientRoomRoutes } from "./client-rooms.js";
import { clientSyncRoutes } from "./client-sync.js";
import { Answer, type Request, refuse } from "./route.js";

const ROUTES = Object.entries({
  ...adminServerRoutes,
  ...adminUserRoutes,
  ...clientAccountRoutes,
  ...clientKeyRoutes,
  ...clientRoomRoutes,
  ...clientSyncRoutes,
}).map(([route, handle]) => ({ pattern: new RegExp(`^${route.replaceAll("*", "([^/]*)")}$`), handle }));

/** The only query parameters in the admin API. */
const ADMIN_QUERY: Record<string, string[]> = { "GET /_hammerhead/v0/admin/users": ["since", "limit"] };

/** `line` is "METHOD /path", still percent-encoded. */
export async function dispatch(line: string, request: Omit<Request, "params">): Promise<Answer> {
  try {
    const isAdmin = line.includes(" /_hammerhead/");
    const route = ROUTES.find(({ pattern }) => pattern.test(line));
    if (!route) return (isAdmin ? request.violation : refuse)(404, "M_UNRECOGNIZED", "Unrecognized endpoint");
    const surplus = isAdmin && [...request.query.keys()].find((key) => !ADMIN_QUERY[line]?.includes(key));
    if (surplus) request.violation(400, "M_INVALID_PARAM", `Unknown query parameter ${surplus}`);
    const params = (route.pattern.exec(line) ?? []).slice(1).map(decodeURIComponent);
    const result = await route.handle({ ...request, params });
    return result instanceof Answer ? result : new Answer(200, result);
  } catch (error) {
    if (error instanceof Answer) return error;
    return new Answer(500, { errcode: "M_UNKNOWN", error: `The fake failed: ${(error as Error).stack}` });
  }
}
