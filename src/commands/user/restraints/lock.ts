import { flag } from "../../../language/params.js";
import { duration } from "../../../language/time/times.js";
import { exactSpan } from "../../../render/exact.js";
import type { Account } from "../../../servers/contracts.js";
import type { Server } from "../../../servers/server.js";
import type { Step } from "../../../store/records.js";
import { requireAccount } from "../../kit/lookup.js";
import { cautionsOn } from "../../kit/selection/each.js";
import { changeUsers } from "../../kit/selection/each-user.js";
import { defineSetting } from "../../kit/step.js";
import { doesNotStop, leftOpen, loopholeIn, refuseToReopen, unsuited } from "./loopholes.js";
import { suspendForLock } from "./suspension-steps.js";

export const setLocked = defineSetting<string, boolean>({
  name: "user.locked",
  aspect: "access",
  describe: (locked) => (locked ? "Locked" : "Not locked"),
  doing: "Changing the lock",
  check: (userId) => `user show ${userId}`,
  read: async (server, userId) => (await requireAccount(server, userId)).locked,
  write: (server, userId, locked) => server.use("locks").set(userId, locked),
});

/** A lock that holds: where the flag alone would not, with a suspension. Refuses if the server has none to give. */
export async function locking(account: Account, server: Server): Promise<Step[]> {
  const loophole = await loopholeIn("lock", account, server);
  if (!loophole) return [setLocked(account.id, true)];
  if (await leftOpen("lock", loophole, server)) throw await unsuited("lock", loophole, account, server);
  return [setLocked(account.id, true), suspendForLock({ userId: account.id, claimed: true, who: loophole.who })];
}

/** Lifts just what a lock set. */
async function unlocking(account: Account, server: Server): Promise<Step[]> {
  const loophole = await loopholeIn("lock", account, server);
  if (!loophole || (await leftOpen("lock", loophole, server))) return [setLocked(account.id, false)];
  return [setLocked(account.id, false), suspendForLock({ userId: account.id, claimed: false, who: loophole.who })];
}

async function alsoSuspends(account: Account, server: Server): Promise<string | undefined> {
  const loophole = await loopholeIn("lock", account, server);
  return loophole && `${doesNotStop("lock", loophole)}, so this also suspends them.`;
}

export const lock = changeUsers({
  name: "user lock",
  aliases: ["lock"],
  summary: "Shut a user out, keeping everything",
  notes:
    "Their sessions stop working until they are unlocked. Where a lock alone would not hold, as for a bridge's user, it also suspends them.",
  risk: "write",
  moderatorBulk: true,
  needs: ["locks"],
  params: { for: flag(duration, "unlock again after that long") },
  examples: ["lock @bad:example.com", "lock bad --for 24h", "lock --created-since 2h --match spam*"],
  plan: ({ args }) => ({
    verb: "Lock",
    did: "Locked",
    tail: args.for ? `for ${exactSpan(args.for)}` : undefined,
    steps: locking,
    overall: cautionsOn(alsoSuspends),
    lift: args.for ? { verb: "Unlock", did: "Unlocked", afterMs: args.for, steps: unlocking } : undefined,
  }),
});

export const unlock = changeUsers({
  name: "user unlock",
  aliases: ["unlock"],
  summary: "Let a locked user back in",
  notes: "A suspension that came with the lock ends too. Any other stays.",
  risk: "write",
  needs: ["locks"],
  examples: ["unlock @bob:example.com"],
  plan: () => ({
    verb: "Unlock",
    did: "Unlocked",
    async steps(account, server) {
      await refuseToReopen(account, server);
      return unlocking(account, server);
    },
  }),
});
