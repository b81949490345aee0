import { clip } from "../../render/doc.js";
import { count } from "../../render/units.js";
import type { Account, TaskState } from "../../servers/contracts.js";
import { ServerError } from "../../servers/errors.js";
import type { Server } from "../../servers/server.js";
import type { RedactionOptions } from "../../servers/synapse/users/redaction.js";
import type { Step } from "../../store/records.js";
import { requireAccount } from "../kit/lookup.js";
import { defineStep } from "../kit/step.js";
import { setLocked } from "./lock.js";

interface Redacting extends Omit<RedactionOptions, "rooms" | "reason"> {
  userId: string;
  /** Without it, every room that the user has been in when the step runs. */
  rooms?: string[] | undefined;
  /** The steps that follow must run even if the server fails at this one. */
  carryOn?: boolean;
}

/** Synapse's whole message when it trips over a suspended sender in a room older than version 11. */
const SUSPENDED_SENDER = "'redacts'";

function describeFailures(failures: Record<string, string>): string | undefined {
  const entries = Object.entries(failures);
  const [eventId, cause = ""] = entries[0] ?? [];
  if (!eventId) return undefined;
  const why =
    cause === SUSPENDED_SENDER ? "the user is suspended; unsuspend them or add --use-admin" : clip(cause, 200);
  return `${count(entries.length, "redaction")} failed (${eventId}: ${why}).`;
}

const notRedacted = (userId: string, cause: string): string =>
  `The redaction failed (${cause}). Try again with user redact ${userId}.`;

export const redactMessages = defineStep<Redacting>({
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
export const clearSuspension = defineStep<{ userId: string }>({
  name: "user.clear-suspension",
  doing: "Checking for a suspension",
  repeatable: true,
  check: ({ userId }) => `user show ${userId}`,
  async run({ server }, { userId }) {
    if (!(await requireAccount(server, userId)).suspended) return undefined;
    await server.use("suspension").set(userId, false);
    return { note: "Their suspension was lifted, as it would block redactions." };
  },
});

interface Restraints {
  locked: boolean;
  suspended: boolean;
}

/** Not the steps of `lock` and `suspend`, which would call off a timed lift. The user is never left unrestrained. */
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

/** A suspension would make the redactions fail, so a lock stands in for it while they run. */
export async function redactionSteps(account: Account, server: Server, input: Redacting): Promise<Step[]> {
  const { userId, useAdmin } = input;
  if (useAdmin || (await server.lacks("locks"))) return [redactMessages(input)];
  const { locked, suspended } = account;
  if (!suspended) return [redactMessages(input)];
  const restore = setRestraints({ userId, locked, suspended });
  const swap = setRestraints({ userId, locked: true, suspended: false });
  return [
    { ...swap, onlyIf: { step: restore, state: { locked, suspended } } },
    redactMessages({ ...input, carryOn: true }),
    { ...restore, cleanUp: true },
  ];
}

/**
 * The lock stops new messages from escaping the redaction. Deactivation comes last because it makes the user leave
 * their rooms, and the server can redact nothing in a room that its last member has left.
 */
export function silencing({ id: userId }: Account): Step[] {
  return [setLocked(userId, true), clearSuspension({ userId }), redactMessages({ userId, carryOn: true })];
}
