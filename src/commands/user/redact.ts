import pMap from "p-map";
import { roomRef } from "../../language/ids.js";
import { flag, repeatedFlag, toggle } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { pastTime } from "../../language/times.js";
import { integer } from "../../language/values.js";
import { facts, items } from "../../render/doc.js";
import { count, moment } from "../../render/units.js";
import type { Account } from "../../servers/contracts.js";
import { LOOKUPS } from "../../servers/paging.js";
import type { Server } from "../../servers/server.js";
import { change } from "../kit/command.js";
import { proposeEach } from "../kit/each.js";
import { describeRoom } from "../kit/each-room.js";
import { introduceUser, selectUsers, userSelectors } from "../kit/each-user.js";
import { isLocal, requireAccount, requireRoom, userIdOf } from "../kit/lookup.js";
import { isFiltering } from "../kit/user-filters.js";
import { redactionSteps, redactMessages } from "./redaction.js";

type Found = { thing: Account; server: Server };

/** Rows of a list do not say who is suspended. */
async function inFull({ thing, server }: Found): Promise<Found> {
  return { thing: thing.details ? thing : await requireAccount(server, thing.id), server };
}

export const redact = change({
  name: "user redact",
  summary: "Redact all that a user sent",
  notes:
    "Covers messages and joins, also in rooms that they have left, but not reactions or stickers. " +
    "For a remote user, and with --use-admin, Steward must be in each room with the power to redact.",
  risk: "destructive",
  role: "moderator",
  needs: ["accounts", "redaction"],
  params: {
    room: repeatedFlag(roomRef, "only in this room; may be repeated"),
    limit: flag(integer(1), "only their newest N events in each room"),
    after: flag(pastTime, "only what was sent since then", { needs: "redactionPeriod", aliases: ["since"] }),
    before: flag(pastTime, "only what was sent until then", { needs: "redactionPeriod" }),
    useAdmin: toggle("redact as Steward, not as the user", { needs: "redactionAsAdmin" }),
    ...userSelectors,
  },
  examples: ["user redact @bad:example.com --reason spam", "user redact bad --room #lobby:example.com --after 2h"],
  async plan(context) {
    const { args, server, now } = context;
    const { limit, after, before, useAdmin } = args;
    if (after !== undefined && before !== undefined && after >= before) {
      throw new Refusal("--after must be earlier than --before.");
    }
    // One unknown room would fail the whole task.
    const rooms = await Promise.all(args.room.map((room) => requireRoom(server, room)));
    const roomIds = rooms.length > 0 ? [...new Set(rooms.map(({ id }) => id))] : undefined;
    const input = { rooms: roomIds, limit, after, before, useAdmin };
    const scope = facts(
      limit !== undefined && `The newest ${count(limit, "event")} in each room`,
      after !== undefined && `Sent since ${moment(after, now)}`,
      before !== undefined && `Sent until ${moment(before, now)}`,
      useAdmin && "Redacted as Steward",
    );
    const wording = {
      verb: "Redact the messages of",
      did: "Redacted the messages of",
      tail: roomIds && `in ${count(roomIds.length, "room")}`,
      warning: "Redactions cannot be undone.",
      about: [
        roomIds ? items(rooms.map((room) => facts(room.id, describeRoom(room)))) : "In every room, also those left.",
        scope,
      ],
    };

    const [only, ...others] = args.users.map((user) => userIdOf(user, server));
    if (only && others.length === 0 && !isLocal(only, server) && !isFiltering(args)) {
      const shared = roomIds ?? (await server.use("footprint").joinedRooms(only));
      if (shared.length === 0) {
        throw new Refusal(`${only} is a remote user who is in no room of ${server.slug}. Name rooms with --room.`);
      }
      const remote = { found: [{ thing: { id: only }, server }], skipped: [], bulk: false };
      const steps = () => [redactMessages({ userId: only, ...input })];
      return proposeEach("user", remote, { ...wording, steps }, () => [
        "A remote user: this works only where Steward is a member with the power to redact.",
      ]);
    }
    const selection = await selectUsers(context);
    return proposeEach<Account>(
      "user",
      { ...selection, found: await pMap(selection.found, inFull, LOOKUPS) },
      {
        ...wording,
        steps: (account, home) => redactionSteps(account, home, { userId: account.id, ...input }),
        details: async ({ suspended }, home) => [
          suspended &&
            !useAdmin &&
            !(await home.lacks("locks")) &&
            "While it runs, a lock stands in for their suspension.",
        ],
      },
      (account, home) => introduceUser(account, home, now),
    );
  },
});
