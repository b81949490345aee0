import { flag, toggle } from "../../../language/params.js";
import { deadline } from "../../../language/time/times.js";
import { exactSpan } from "../../../render/exact.js";
import { date, moment } from "../../../render/units.js";
import { requireAfterRun } from "../../kit/require-after-run.js";
import { changeUsers } from "../../kit/selection/each-user.js";
import { defineStep, StepFailure } from "../../kit/step.js";

interface Renewing {
  userId: string;
  until?: number;
  /** In place of `until`: counted from the run. */
  lifeMs?: number;
  emails: boolean;
}

const renewAccount = defineStep<Renewing>({
  name: "user.renew",
  doing: "Renewing",
  repeatable: true,
  // No call reads the expiry, but a renewal can be repeated, and says what it set.
  check: ({ userId }) => `user renew ${userId}`,
  async run({ server, now }, { userId, lifeMs, emails, ...input }) {
    const until = lifeMs === undefined ? input.until : now() + lifeMs;
    const validity = server.use("validity");
    // The server accepts a given time whether or not accounts expire. Only a plain renewal tells which.
    const usual = await validity.renew(userId, { emails });
    if (usual === undefined) {
      throw new StepFailure(`Accounts do not expire on ${server.slug}: account_validity is off in its config.`);
    }
    if (until === undefined) return { note: `It expires at ${moment(usual, now())}.` };
    await validity.renew(userId, { until, emails });
    return { note: `It expires at ${moment(until, now())}.` };
  },
});

export const renew = changeUsers({
  name: "user renew",
  summary: "Put off an account's expiry",
  notes:
    "For servers with account validity on. The old expiry cannot be read, so this cannot be undone. " +
    "A reactivated account has no expiry, and gets none, until Synapse restarts.",
  risk: "write",
  needs: ["validity"],
  params: {
    until: flag(deadline, "the new expiry; by default one period from now"),
    noEmails: toggle("send no reminder before it expires"),
  },
  examples: ["user renew bob", "user renew bob --until 90d --no-emails"],
  plan(context) {
    const { until, noEmails } = context.args;
    requireAfterRun(context, until);
    const end = until && "at" in until ? { until: until.at } : until;
    return {
      verb: "Renew",
      did: "Renewed",
      tail: until && ("at" in until ? `until ${date(until.at)}` : `for ${exactSpan(until.lifeMs)}`),
      effect: until === undefined ? "cosmetic" : undefined,
      skip: (user) => user.deactivated && "deactivated",
      steps: ({ id }) => [renewAccount({ userId: id, ...end, emails: !noEmails })],
    };
  },
});
