import { count } from "../../../render/units.js";
import type { Account, TaskState } from "../../../servers/contracts.js";
import { ServerError } from "../../../servers/errors.js";
import type { Server } from "../../../servers/server.js";
import type { RedactionOptions } from "../../../servers/synapse/users/redaction.js";
import type { Step } from "../../../store/records.js";
import { requireAccount } from "../../kit/lookup.js";
import { defineStep, optional } from "../../kit/step.js";
import { describeFailure, redactByServer } from "../../moderation/posts/by-server.js";
import { sweepPosts } from "../../moderation/posts/sweep.js";
import { logOut } from "../access.js";
import { setLocked } from "../restraints/lock.js";
import { loopholeIn } from "../restraints/loopholes.js";

interface Redacting extends Omit<RedactionOptions, "rooms" | "reason"> {
  userId: string;
  /** Without it, every room that the user has been in when the step runs. */
  rooms?: string[] | undefined;
  /** The steps that follow must run even if the server fails at this one. */
  carryOn?: boolean;
}

function describeFailures(failures: Record<string, string>): string | undefined {
  const entries = Object.entries(failures);
  const [eventId, cause = ""] = entries[0] ?? [];
  if (!eventId) return undefined;
  return `${count(entries.length, "redaction")} failed (${eventId}: ${describeFailure(cause)}).`;
}

const notRedacted = (userId: string, cause: string): string =>
  `The redaction failed (${cause}). Try again with user redact ${userId}.`;

/** For plans that were stored with it. It reaches only what the server's task does. */
defineStep<Redacting>({
  name: "user.redact",
  doing: "Redacting their messages",
  repeatable: false,
  check: () => "job tasks",
  async run({ server, reason }, { userId, rooms, carryOn, ...options }) {
    try {
      // Given no rooms, the server passes over those that the user has left.
      const listable = !rooms && !(await server.lacks("memberships"));
      const all = listable ? Object.keys(await server.use("memberships").of(userId)) : undefined;
      if (all?.length === 0) return { note: "They are in no room that this server knows: nothing to redact." };
      return { task: await server.use("redaction").start(userId, { ...options, rooms: rooms ?? all ?? [], reason }) };
    } catch (error) {
      if (!(carryOn && error instanceof ServerError && error.fate === "refused")) throw error;
      return { problem: notRedacted(userId, error.message) };
    }
  },
  async recover({ server }, { userId }, sentAt) {
    const task = await server.use("redaction").findTask(userId, sentAt);
    return task ? { task } : undefined;
  },
  async poll({ server }, { userId, rooms, carryOn }, task): Promise<TaskState> {
    const status = await server.use("redaction").status(task);
    if (status.state === "failed" && carryOn) return { state: "done", problem: notRedacted(userId, status.reason) };
    if (status.state !== "done") return status;
    const lack = !rooms && (await server.lacks("memberships"));
    const problems = [describeFailures(status.failures), lack && `Reaching rooms that they had left ${lack}`];
    return { state: "done", problem: problems.filter(Boolean).join(" ") || undefined };
  },
});

/** For an account that is locked and about to be closed. It reads the suspension when it runs. */
const clearSuspension = defineStep<{ userId: string }>({
  name: "user.clear-suspension",
  doing: "Checking for a suspension",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server }, { userId }) {
    if (!(await requireAccount(server, userId)).suspended) return undefined;
    await server.use("suspension").set(userId, false);
    return { note: "Their suspension was lifted for the redactions, which it would block." };
  },
});

interface Restraints {
  locked: boolean;
  suspended: boolean;
}

/** For plans that were stored with it. The user is never left unrestrained. */
const setRestraints: (input: { userId: string } & Restraints) => Step = defineStep<
  { userId: string } & Restraints,
  Restraints
>({
  name: "user.restraints",
  doing: "Swapping suspension and lock",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server }, { userId, locked, suspended }) {
    if (locked) await server.use("locks").set(userId, true);
    await server.use("suspension").set(userId, suspended);
    if (!locked) await server.use("locks").set(userId, false);
  },
  reversible: {
    async read({ server }, { userId }) {
      const { locked, suspended = false } = await requireAccount(server, userId);
      return { locked, suspended };
    },
    restore: ({ userId }, before) => setRestraints({ userId, ...before }),
  },
});

/**
 * The lock stops new messages from escaping the redaction, which a suspension would make fail. Where a lock alone would
 * not hold and a logout does, their sessions end before the suspension is lifted.
 */
export async function readyForRedaction(account: Account, server: Server): Promise<Step[]> {
  const { id: userId } = account;
  const needsLogout = (await loopholeIn("lock", account, server)) && !(await loopholeIn("logout", account, server));
  const logout = needsLogout ? [optional(logOut({ userId }))] : [];
  return [setLocked(userId, true), ...logout, optional(clearSuspension({ userId }))];
}

/**
 * What the server can redact by itself, and a count of the rest. Deactivation must come after it: that makes the user
 * leave their rooms, and the server can redact nothing in a room that its last member has left.
 */
export async function silencing(account: Account, server: Server): Promise<Step[]> {
  const { id: userId } = account;
  const steps = [redactByServer({ userId }), sweepPosts({ userId, visits: [] })];
  return [...(await readyForRedaction(account, server)), ...steps.map(optional)];
}
