/** A suspension has two possible holders, `suspend` and a lock that needs one. It lasts while either wants it. */
import type { Step } from "../../../store/records.js";
import { requireAccount } from "../../kit/lookup.js";
import { defineStep, type StepContext } from "../../kit/step.js";

type Reading = Pick<StepContext, "server" | "servers">;

async function holders(
  { server, servers }: Reading,
  userId: string,
): Promise<{ own: boolean; lock: boolean; locked: boolean }> {
  const { suspended = false, locked } = await requireAccount(server, userId);
  const claim = servers.lockClaims.on(userId);
  return { own: suspended && (claim?.ownSuspension ?? true), lock: suspended && claim !== undefined, locked };
}

interface Switching {
  key: string;
  value: boolean;
}

const ownSuspension: (input: Switching) => Step = defineStep<Switching, boolean>({
  name: "user.suspended",
  aspect: "access",
  doing: "Changing the suspension",
  repeatable: true,
  check: ({ key }) => `user show ${key}`,
  describe: ({ value }) => (value ? "Suspend" : "Lift the suspension"),
  async run(context, { key: userId, value: suspended }) {
    const claims = context.servers.lockClaims;
    const held = claims.on(userId) && (await holders(context, userId));
    if (held?.lock && held.locked) {
      claims.set(userId, { ownSuspension: suspended });
      return { remark: suspended ? undefined : "Their lock needs a suspension, so one stays until they are unlocked." };
    }
    await context.server.use("suspension").set(userId, suspended);
    claims.drop(userId);
    return undefined;
  },
  reversible: {
    read: async (context, { key }) => (await holders(context, key)).own,
    restore: ({ key }, before) => ownSuspension({ key, value: before }),
    isMet: ({ value }, after) => after === value,
  },
});

export const setSuspended = (userId: string, suspended: boolean): Step =>
  ownSuspension({ key: userId, value: suspended });

interface Claiming {
  userId: string;
  claimed: boolean;
  /** Whom a lock alone does not stop. */
  who: string;
}

export const suspendForLock: (input: Claiming) => Step = defineStep<Claiming, boolean>({
  name: "user.lock-suspension",
  aspect: "access",
  doing: "Changing the lock's suspension",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  describe: ({ claimed }) =>
    claimed ? "Suspend, for as long as the lock lasts" : "Lift the suspension that came with the lock",
  async run(context, { userId, claimed, who }) {
    const claims = context.servers.lockClaims;
    const suspension = context.server.use("suspension");
    const { own, lock } = await holders(context, userId);
    if (claimed) {
      claims.set(userId, { ownSuspension: own });
      await suspension.set(userId, true);
      return { remark: `A lock alone does not stop ${who}, so they are suspended too, which stops them from posting.` };
    }
    if (lock && !own) await suspension.set(userId, false);
    claims.drop(userId);
    return { remark: own ? "They stay suspended: that was not the lock's doing. Use unsuspend." : undefined };
  },
  reversible: {
    read: async (context, { userId }) => (await holders(context, userId)).lock,
    restore: (input, before) => suspendForLock({ ...input, claimed: before }),
    isMet: ({ claimed }, after) => after === claimed,
  },
});
