import { flag, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { pastTime } from "../../language/time/times.js";
import { integer } from "../../language/values.js";
import { facts, items } from "../../render/doc.js";
import { count, moment } from "../../render/units.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import type { Step } from "../../store/records.js";
import { change } from "../kit/command.js";
import { requireAccount } from "../kit/lookup.js";
import { labelRooms } from "../kit/replies/room-labels.js";
import { userSelectors } from "../kit/selection/each-user.js";
import { loopholeIn } from "../user/restraints/loopholes.js";
import {
  IN_ROOMS,
  namedRooms,
  type Person,
  type Planning,
  POWER_NOTE,
  proposeInRooms,
  roomsFlag,
  selectPeople,
  unknownRemoteUser,
} from "./people.js";
import { type ClearingOptions, planClearing } from "./posts/clearing-plan.js";
import { FoundPosts } from "./posts/found-posts.js";
import { lockForSuspension, restoreSuspension } from "./posts/suspension-swap.js";
import { sweepPosts } from "./posts/sweep.js";
import { outOfReach } from "./rooms/survey.js";

/** Whether a lock can stand in for a suspension, which would make the server's task fail in older rooms. */
async function canSwap(account: Account, server: Server): Promise<boolean> {
  if ((await server.lacks("suspension")) || (await server.lacks("locks"))) return false;
  return !(await loopholeIn("lock", account, server));
}

async function stepsFor(
  person: Person,
  planning: Planning,
  found: FoundPosts,
  options: ClearingOptions,
): Promise<Step[]> {
  const { id: userId, account } = person;
  const { server } = planning.survey;
  const swaps = account !== undefined && (await canSwap(account, server));
  // A suspension that must stay may stop the server's task, and Steward then does that work too.
  const thorough = account && !swaps && (await requireAccount(server, userId)).suspended;
  const clearing = await planClearing(person, planning, found, { ...options, thorough, unsuspends: swaps });
  const { byServer, sweeping, obstacle, roomCount } = clearing;
  if (!account && roomCount === 0) throw unknownRemoteUser(userId, server);
  if (obstacle && byServer.length + sweeping.visits.length === 0) {
    throw outOfReach(obstacle.why, `Steward cannot redact the posts of ${userId}. ${obstacle.sentence}`);
  }
  if (byServer.length === 0 || !swaps) return [...byServer, sweepPosts(sweeping)];
  const restore: Step = { ...restoreSuspension({ userId }), cleanUp: true };
  return [lockForSuspension({ userId }), ...byServer, sweepPosts(sweeping), restore];
}

export const redactUser = change({
  name: "user redact",
  summary: "Redact all that a user sent",
  notes:
    "Posts of every type go, also in rooms that they have left, and their invitations are withdrawn. " +
    "The server redacts a local user's messages itself. Steward does the rest, in public rooms and those given by --room. " +
    POWER_NOTE,
  ...IN_ROOMS,
  params: {
    room: roomsFlag("only in this room, public or not"),
    limit: flag(integer(1), "only their newest N events in each room"),
    after: flag(pastTime, "only what was sent since then", { aliases: ["since"] }),
    before: flag(pastTime, "only what was sent until then"),
    useAdmin: toggle("redact everything as Steward, not as the user"),
    ...userSelectors,
  },
  examples: ["user redact @bad:example.com --reason spam", "user redact bad --room #lobby:example.com --after 2h"],
  async plan(context) {
    const { args, now } = context;
    const { limit, after, before, useAdmin } = args;
    if (after !== undefined && before !== undefined && after >= before) {
      throw new Refusal("--after must be earlier than --before.");
    }
    const named = await namedRooms(context);
    const rooms = named.length > 0 ? named.map(({ id }) => id) : undefined;
    const options = { rooms, limit, after, before, asSteward: useAdmin, mayEnter: () => rooms !== undefined };
    const scope = facts(
      limit !== undefined && `The newest ${count(limit, "event")} in each room`,
      after !== undefined && `Sent since ${moment(after, now)}`,
      before !== undefined && `Sent until ${moment(before, now)}`,
      useAdmin && "Redacted as Steward",
    );
    const found = new FoundPosts();
    return proposeInRooms(context, await selectPeople(context), {
      verb: "Redact the messages of",
      did: "Redacted the messages of",
      warning: "Redactions cannot be undone.",
      about: [
        rooms
          ? items(await labelRooms(named.map((room) => ({ room, server: context.server }))))
          : "In every room, also those left.",
        scope,
      ],
      overall: async (chosen) => found.describe(chosen),
      details: async ({ account }, server) => [
        account?.suspended &&
          !useAdmin &&
          (await canSwap(account, server)) &&
          "While it runs, a lock stands in for their suspension.",
      ],
      steps: (person, planning) => stepsFor(person, planning, found, options),
    });
  },
});
