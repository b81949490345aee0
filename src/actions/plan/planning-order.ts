import { setTimeout as sleep } from "node:timers/promises";
import type { Invocation } from "../../commands/kit/invocation.js";
import { userIdOf } from "../../commands/kit/lookup.js";
import { nounOf } from "../../commands/kit/vocabulary.js";
import { KeyedQueue } from "../../concurrency/queues.js";
import { roomRef, type UserRef, userRef } from "../../language/ids.js";
import type { Server } from "../../servers/server.js";
import type { Action } from "../../store/records.js";
import type { Work } from "../work-in-hand.js";

/** How long a change waits for an earlier one that may, or may not, matter to how it is planned. */
const COURTESY_MS = 1_500;

interface Named {
  id: string;
  isRoom: boolean;
}

/** The one thing that a command names, as far as can be told without asking the server. */
export function subjectOf({ command, args, given }: Invocation, server: Server): Named | undefined {
  const named = Object.entries(command.params).filter(([key]) => given.includes(key));
  const [key, param] =
    named.find(([, { type }]) => type === userRef) ??
    named.find(([, { type, shape }]) => type === roomRef || (shape === "argument" && !type.isSecret)) ??
    [];
  const [value, ...others] = key ? [args[key]].flat() : [];
  if (value === undefined || others.length > 0) return undefined;
  if (param?.type === userRef) return { id: userIdOf(value as UserRef, server), isRoom: false };
  const id = typeof value === "string" ? value : (value as { uri?: string }).uri;
  return id === undefined ? undefined : { id, isRoom: param?.type === roomRef };
}

const briefly = (wait: Promise<void>): Promise<void> =>
  Promise.race([wait, sleep(COURTESY_MS, undefined, { ref: false })]);

/**
 * Changes to one target are planned in the order typed, and so start in that order. Where it cannot be told yet
 * whether two commands mean the same target (a room has several names), the later one waits only briefly.
 */
export class PlanningOrder {
  readonly #queue = new KeyedQueue();

  constructor(private readonly work: Work) {}

  async inTurn(action: Action, invocation: Invocation, server: Server, plan: () => Promise<void>): Promise<void> {
    const subject = subjectOf(invocation, server);
    const own = this.#queue.enter(`${server.slug} ${subject?.id ?? nounOf(invocation.command)}`);
    const rooms = subject?.isRoom ? this.#queue.enter(`${action.server} rooms`) : undefined;
    try {
      await (subject ? own.ready : briefly(own.ready));
      if (rooms) await briefly(rooms.ready);
      await plan();
      rooms?.leave();
      // The next command should be planned against what this one did: `create bob`, then `lock bob`.
      await new Promise(setImmediate);
      await briefly(this.work.ended(`run ${action.id}`));
    } finally {
      own.leave();
      rooms?.leave();
    }
  }
}
