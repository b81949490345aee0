import { flag } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { Secret } from "../../language/secrets/secret.js";
import { duration } from "../../language/time/times.js";
import { exactSpan } from "../../render/exact.js";
import { count, moment } from "../../render/units.js";
import { KEYS_LOST, loggingOutAll } from "../device/wording.js";
import { cautionsOn } from "../kit/selection/each.js";
import { changeUsers } from "../kit/selection/each-user.js";
import { defineStep } from "../kit/step.js";
import { requireEffect } from "./restraints/loopholes.js";

const USUAL_LOGIN_MS = 3_600_000;
/** No admin call revokes such a token, and neither does deactivation. */
const LONGEST_LOGIN_MS = 30 * 86_400_000;

const IRREVOCABLE = "❗ Neither a logout nor deactivation revokes the token.";

const logInAs = defineStep<{ userId: string; lifeMs: number }>({
  name: "user.login",
  doing: "Logging in",
  repeatable: false,
  check: ({ userId }) => `whois ${userId}`,
  async run({ server, now }, { userId, lifeMs }) {
    const until = now() + lifeMs;
    const { login, revocable } = server.use("impersonation");
    const value = new Secret(await login(userId, until));
    const ending = revocable ? "use user logout, which ends all their sessions" : "log out with it";
    return {
      secret: { label: "access token", value },
      note: `It expires at ${moment(until, now())}. To end it sooner, ${ending}.`,
    };
  },
});

export const login = changeUsers({
  name: "user login",
  summary: "Get a token that acts as a user",
  notes: "It goes to you by direct message, always expires, and shows up as none of the user's devices.",
  risk: "destructive",
  needs: ["impersonation"],
  invitesPassword: true,
  params: { for: flag(duration, "how long it works: 1 hour by default, 30 days at most") },
  examples: ["user login @bob:example.com --for 30m"],
  plan({ args: { for: lifeMs = USUAL_LOGIN_MS } }) {
    if (lifeMs > LONGEST_LOGIN_MS)
      throw new Refusal("Such a token lasts 30 days at most: not every server can revoke it.");
    return {
      verb: "Log in as",
      did: "Logged in as",
      tail: `for ${exactSpan(lifeMs)}`,
      warning: "The requester gets full use of the account.",
      overall: cautionsOn((_, server) => !server.use("impersonation").revocable && IRREVOCABLE),
      skip(user, server) {
        if (user.deactivated || user.partlyDeactivated) return "deactivated";
        return user.locked && server.use("impersonation").revocable && "locked, so the token would not work";
      },
      steps: ({ id }) => [logInAs({ userId: id, lifeMs })],
    };
  },
});

export const logOut = defineStep<{ userId: string }>({
  name: "user.logout",
  aspect: "sessions",
  doing: "Logging out",
  repeatable: true,
  check: ({ userId }) => `device list ${userId}`,
  async run({ server }, { userId }) {
    const ids = (await server.use("devices").list(userId)).map(({ id }) => id);
    const sessions = server.use("sessions");
    const ended = await sessions.endAll?.(userId);
    if (ids.length === 0 && !ended) return { note: "No device is logged in." };
    if (ids.length > 0) await sessions.end(userId, ids);
    return { note: `${ended ? `${count(ended, "session")} ended, and ` : ""}${count(ids.length, "device")} removed.` };
  },
});

export const logout = changeUsers({
  name: "user logout",
  summary: "Log a user out everywhere",
  notes: "Their password still works. To keep them out, lock the account or reset the password.",
  risk: "destructive",
  role: "moderator",
  needs: ["sessions"],
  examples: ["user logout @bob:example.com"],
  plan: ({ now }) => ({
    verb: "Log out",
    did: "Logged out",
    details: async ({ id }, server) => loggingOutAll(await server.use("devices").list(id), now),
    warning: KEYS_LOST,
    async steps(account, server) {
      await requireEffect("logout", account, server);
      return [logOut({ userId: account.id })];
    },
  }),
});

const NEEDS_MAS =
  "Synapse heeds this only under Matrix Authentication Service. Here it still asks for their password or single sign-on.";

const openKeyReset = defineStep<{ userId: string }>({
  name: "user.allow-key-reset",
  doing: "Allowing a key reset",
  repeatable: true,
  check: ({ userId }) => `user allow-key-reset ${userId}`,
  async run({ server, now }, { userId }) {
    const until = await server.use("keyReset").allow(userId);
    if (until === undefined) throw new Refusal("They have no cross-signing keys, and can set some up unaided.");
    const heeded = (await server.profile()).mas;
    return { note: heeded ? `They have until ${moment(until, now())}.` : NEEDS_MAS };
  },
});

export const allowKeyReset = changeUsers({
  name: "user allow-key-reset",
  summary: "Let a user replace their identity keys",
  notes:
    "Under Matrix Authentication Service, any of their sessions may then replace the cross-signing keys for 10 minutes.",
  risk: "destructive",
  effect: "cosmetic",
  needs: ["keyReset"],
  examples: ["user allow-key-reset @bob:example.com"],
  plan: () => ({
    verb: "Allow a key reset for",
    did: "Allowed a key reset for",
    details: async (_, server) => [!(await server.profile()).mas && NEEDS_MAS],
    warning: "For 10 minutes, any of their sessions may replace their cross-signing keys.",
    async skip({ id, deactivated }, server) {
      if (deactivated) return "deactivated";
      return !(await server.use("keyReset").hasKeys(id)) && "no cross-signing keys, and can set some up unaided";
    },
    steps: ({ id }) => [openKeyReset({ userId: id })],
  }),
});
