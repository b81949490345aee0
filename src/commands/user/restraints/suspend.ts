import { userWord } from "../../../language/ids.js";
import { flag } from "../../../language/params.js";
import { duration } from "../../../language/time/times.js";
import { exactSpan } from "../../../render/exact.js";
import { Unsuited } from "../../kit/selection/each.js";
import { changeUsers } from "../../kit/selection/each-user.js";
import { refuseToReopen } from "./loopholes.js";
import { setSuspended } from "./suspension-steps.js";

export const suspend = changeUsers({
  name: "user suspend",
  aliases: ["suspend"],
  summary: "Let a user read but not write",
  notes: "They stay logged in, but cannot send, join, invite or change their profile. They can still upload files.",
  risk: "write",
  moderatorBulk: true,
  needs: ["suspension"],
  params: { for: flag(duration, "lift it again after that long") },
  examples: ["suspend @bad:example.com", "suspend bad --for 3 days"],
  plan: ({ args }) => ({
    verb: "Suspend",
    did: "Suspended",
    tail: args.for ? `for ${exactSpan(args.for)}` : undefined,
    steps: ({ id }) => [setSuspended(id, true)],
    lift: args.for
      ? { verb: "Unsuspend", did: "Unsuspended", afterMs: args.for, steps: ({ id }) => [setSuspended(id, false)] }
      : undefined,
  }),
});

export const unsuspend = changeUsers({
  name: "user unsuspend",
  aliases: ["unsuspend"],
  summary: "Let a suspended user write again",
  risk: "write",
  needs: ["suspension"],
  examples: ["unsuspend @bob:example.com"],
  plan: ({ servers }) => ({
    verb: "Unsuspend",
    did: "Unsuspended",
    async steps(account, server) {
      await refuseToReopen(account, server);
      if (account.locked && servers.lockClaims.on(account.id)?.ownSuspension === false) {
        const reason = `The suspension of ${account.id} is part of their lock, and ends with it.`;
        throw new Unsuited("locked", reason, `unlock ${userWord(account.id)}`);
      }
      return [setSuspended(account.id, false)];
    },
  }),
});
