import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import type { Step } from "../../store/records.js";
import { requireAccount } from "../kit/lookup.js";
import { cautionsOn } from "../kit/selection/each.js";
import { changeUsers } from "../kit/selection/each-user.js";
import { inFull } from "../kit/selection/user-filters.js";
import { defineSetting } from "../kit/step.js";

function adminSetting(name: string, demoted: string): (userId: string, admin: boolean) => Step {
  return defineSetting<string, boolean>({
    name,
    describe: (admin) => (admin ? "❗ Becomes a server admin, in control of every account and room" : demoted),
    doing: "Changing the admin flag",
    check: (userId) => `user show ${userId}`,
    read: async (server, userId) => (await requireAccount(server, userId)).admin ?? false,
    write: (server, userId, admin) => server.use("adminFlag").set(userId, admin),
  });
}

const setFlag = adminSetting("user.admin", "No server admin");
const setRights = adminSetting("user.admin-rights", "No server admin, and their password logins and admin tokens end");

/** The step's name is what tells the prompt of an undo that sessions will end. */
function setAdmin(server: Server, userId: string, admin: boolean): Step {
  return (server.use("adminFlag").losesOnDemotion ? setRights : setFlag)(userId, admin);
}

async function bridgeGainsPower(account: Account, server: Server): Promise<string | false> {
  return (await inFull(account, server)).bridged === true && "❗ Their bridge can then act as a server admin too.";
}

export const promote = changeUsers({
  name: "user promote",
  aliases: ["user make-user-admin", "make-user-admin", "user make-admin"],
  summary: "Make a user a server admin",
  notes: "This is the server's own flag. Steward's roles come from its config alone.",
  risk: "destructive",
  needs: ["adminFlag"],
  forAdmins: true,
  examples: ["user promote @bob:example.com"],
  plan: () => ({
    verb: "Promote",
    did: "Promoted",
    tail: "to server admin",
    warning: "A server admin controls every account and room.",
    skip(user) {
      if (user.deactivated) return "deactivated";
      if (user.guest) return "a guest, whom the admin API never lets in";
      return user.admin && "already an admin";
    },
    overall: cautionsOn(bridgeGainsPower),
    steps: ({ id }, server) => [setAdmin(server, id, true)],
  }),
});

export const demote = changeUsers({
  name: "user demote",
  summary: "Take away the server admin flag",
  risk: "destructive",
  needs: ["adminFlag"],
  forAdmins: true,
  examples: ["user demote @bob:example.com"],
  plan: () => ({
    verb: "Demote",
    did: "Demoted",
    tail: "from server admin",
    overall: cautionsOn((_, server) => server.use("adminFlag").losesOnDemotion),
    skip: async ({ id, admin }, server) =>
      !admin && !(await server.use("adminFlag").hasAdminToken?.(id)) && "not an admin",
    steps: ({ id }, server) => [setAdmin(server, id, false)],
  }),
});
