import { requireAccount } from "../../kit/lookup.js";
import { defineStep } from "../../kit/step.js";

interface Swap {
  /** Set once a suspension is to be lifted: whether they were locked besides. */
  wasLocked?: boolean;
}

/** A suspension would make the task fail, so a lock stands in for it. These are not the steps that call off a timed end. */
export const lockForSuspension = defineStep<{ userId: string }>({
  name: "user.lock-for-suspension",
  doing: "Checking for a suspension",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server, memo }, { userId }) {
    const { suspended, locked } = await requireAccount(server, userId);
    if (!suspended) return;
    const swap: Swap = memo();
    swap.wasLocked ??= locked;
    await server.use("locks").set(userId, true);
    await server.use("suspension").set(userId, false);
  },
});

export const restoreSuspension = defineStep<{ userId: string }>({
  name: "user.restore-suspension",
  doing: "Restoring any suspension",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server, memo }, { userId }) {
    const { wasLocked }: Swap = memo();
    if (wasLocked === undefined) return;
    await server.use("suspension").set(userId, true);
    if (!wasLocked) await server.use("locks").set(userId, false);
  },
});
