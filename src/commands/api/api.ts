import { argument, freeText, type ValueType } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { Secret } from "../../language/secrets/secret.js";
import { jsonObject, oneOf } from "../../language/values.js";
import { type Doc, pre } from "../../render/doc.js";
import { maskSecrets } from "../../servers/calls/masking.js";
import { hasSegment, parseRawPath, type RawPath, targetOf, withinPrefix } from "../../servers/calls/raw-api.js";
import { Unavailable } from "../../servers/errors.js";
import type { Server } from "../../servers/server.js";
import { change } from "../kit/command.js";
import { isLocal } from "../kit/lookup.js";
import { introduceUser } from "../kit/selection/each-user.js";
import { type Named, namedIn } from "./named-targets.js";
import { rawChange, rawRead } from "./steps.js";

/** An approver must see all of it. */
const MAX_BODY_BYTES = 6_000;

const userIdsIn = ({ segments }: RawPath): string[] => segments.filter((segment) => /^@[^:]+:./.test(segment));

const rawPath: ValueType<RawPath> = {
  label: "PATH",
  parse(text) {
    try {
      return parseRawPath(text);
    } catch (error) {
      throw error instanceof Unavailable ? new Refusal(error.message) : error;
    }
  },
  domain: (path) => userIdsIn(path)[0]?.replace(/^[^:]*:/, ""),
};

const holdsSecret = (body: unknown): boolean => JSON.stringify(maskSecrets(body)) !== JSON.stringify(body);

const jsonBody: ValueType<Record<string, unknown>> = {
  ...jsonObject,
  isSecret(text) {
    try {
      return holdsSecret(jsonObject.parse(text, 0));
    } catch {
      return Boolean(jsonObject.isSecret?.(text));
    }
  },
};

async function aboutUsers(path: RawPath, server: Server, now: number, mayCreate: boolean): Promise<Doc> {
  const userId = userIdsIn(path).find((id) => isLocal(id, server));
  if (!userId || !server.offers("accounts")) return [];
  const account = await server.use("accounts").find(userId);
  if (account) return introduceUser(account, server, now);
  return [`❗ There is no user ${userId}${mayCreate ? ", and a PUT may create one" : ""}.`];
}

export const api = change({
  name: "api",
  summary: "Call any admin endpoint",
  notes:
    "Secrets are hidden in the reply. A change is never sent twice, cannot be undone, " +
    "and may not name Steward's accounts or this room anywhere.",
  risk: "destructive",
  params: {
    method: argument(oneOf(["GET", "POST", "PUT", "PATCH", "DELETE"], "METHOD"), "GET, POST, PUT, PATCH or DELETE"),
    path: argument(rawPath, "with the admin prefix or without; write # as %23"),
    json: freeText(jsonBody, "the body; by default {}"),
  },
  examples: ["api GET v1/server_version", 'api PUT /_synapse/admin/v2/users/@bob:example.com {"displayname": "Bob"}'],
  async plan({ args: { method, path: typed, json }, server, steward, now }) {
    const path = withinPrefix(typed, server.adminPrefix);
    if (hasSegment(path, "search_users")) {
      throw new Refusal("search_users answers with password hashes, so Steward never calls it.", "user list SEARCH");
    }
    const reads = method === "GET";
    if (reads && json) throw new Refusal("A GET has no body. Put its parameters in the path: ?limit=10.");
    const text = json && JSON.stringify(json);
    const shown = json && JSON.stringify(maskSecrets(json), undefined, 1);
    if (Buffer.byteLength(shown ?? "") > MAX_BODY_BYTES) {
      throw new Refusal("That body is too long to show whole in a prompt. The limit is 6 kB.");
    }

    const guarded = steward.guarded();
    const nothing: Named = { touches: [], aliases: {} };
    const { touches, aliases } = reads ? nothing : await namedIn({ path, body: json }, server, guarded);
    const target = targetOf(path, server.adminPrefix);
    const step = (reads ? rawRead : rawChange)({
      method,
      target,
      body: text && holdsSecret(json) ? new Secret(text) : text,
      // It answers with the whole config, under keys that cannot be foreseen.
      confidential: hasSegment(path, "reload-config"),
      aliases,
    });
    return {
      verb: "Send",
      did: "Sent",
      targets: [{ kind: "other", id: `${method} ${target}`, server: server.slug, steps: [step] }],
      touches: reads ? [] : [...touches, ...userIdsIn(path).map((id) => ({ kind: "user", id }) as const)],
      details: async () => [shown && pre(shown), ...(await aboutUsers(path, server, now, method === "PUT"))],
      warning: reads ? undefined : "Steward cannot tell what this does, nor undo it.",
    };
  },
});
