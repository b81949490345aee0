import { flag } from "../../language/params.js";
import { duration } from "../../language/times.js";
import { span } from "../../render/units.js";
import { changeUsers } from "../kit/each-user.js";
import { requireAccount } from "../kit/lookup.js";
import { defineSetting } from "../kit/step.js";

export const setLocked = defineSetting<string, boolean>({
  name: "user.locked",
  doing: "Setting the lock",
  check: (userId) => `user show ${userId}`,
  read: async (server, userId) => (await requireAccount(server, userId)).locked,
  write: (server, userId, locked) => server.use("locks").set(userId, locked),
});

export const lock = changeUsers({
  name: "user lock",
  aliases: ["lock"],
  summary: "Shut a user out, keeping everything",
  notes: "Their sessions stop working until they are unlocked.",
  risk: "write",
  needs: ["locks"],
  params: { for: flag(duration, "unlock again after that long") },
  examples: ["lock @bad:example.com", "lock bad --for 24h", "lock --created-since 2h --match spam*"],
  plan: ({ args }) => ({
    verb: "Lock",
    did: "Locked",
    tail: args.for ? `for ${span(args.for)}` : undefined,
    steps: ({ id }) => [setLocked(id, true)],
    lift: args.for
      ? { verb: "Unlock", did: "Unlocked", afterMs: args.for, steps: ({ id }) => [setLocked(id, false)] }
      : undefined,
  }),
});

export const unlock = changeUsers({
  name: "user unlock",
  aliases: ["unlock"],
  summary: "Let a locked user back in",
  risk: "write",
  needs: ["locks"],
  examples: ["unlock @bob:example.com"],
  plan: () => ({ verb: "Unlock", did: "Unlocked", steps: ({ id }) => [setLocked(id, false)] }),
});
