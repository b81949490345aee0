import { roomRef } from "../../language/ids.js";
import { repeatedFlag, type Values } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import type { Doc } from "../../render/doc.js";
import type { Account } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { domainOf } from "../../servers/user-ids.js";
import type { Context } from "../kit/context.js";
import type { Chosen, Selection } from "../kit/each.js";
import { introduceUser, selectUsers, type userSelectors } from "../kit/each-user.js";
import { isLocal, requireRoom, userIdOf } from "../kit/lookup.js";
import { isFiltering } from "../kit/user-filters.js";

/** A user of this server or of another, who then has no account here. */
export interface Person extends Partial<Pick<Account, "displayName" | "admin" | "deactivated">> {
  id: string;
  account?: Account;
}

/** As `selectUsers`, with remote users too. Those are dealt with in the rooms of the chosen server. */
export async function selectPeople(context: Context<Values<typeof userSelectors>>): Promise<Selection<Person>> {
  const { args, server } = context;
  const [only, ...others] = new Set(args.users.map((user) => userIdOf(user, server)));
  if (only && others.length === 0 && !isLocal(only, server) && !isFiltering(args) && !(await context.upload())) {
    return { found: [{ thing: { id: only }, server }], skipped: [], bulk: false };
  }
  const { found, skipped, ...rest } = await selectUsers(context);
  const people = found.map(({ thing: account, server }): Chosen<Person> => {
    const { id, displayName, admin, deactivated } = account;
    return { thing: { id, displayName, admin, deactivated, account }, server };
  });
  for (const { id, why } of skipped) {
    if (why === "remote") people.push({ thing: { id }, server: await context.serverFor(domainOf(id)) });
  }
  return { ...rest, found: people, skipped: skipped.filter(({ why }) => why !== "remote") };
}

export function introducePerson({ account }: Person, server: Server, now: number): Doc | Promise<Doc> {
  return account ? introduceUser(account, server, now) : ["A remote user: their own server keeps the account."];
}

export const roomsFlag = (help: string) => repeatedFlag(roomRef, `${help}; may be repeated`);

/** The IDs of the rooms given by `--room`. */
export async function namedRooms({ args, server, steward }: Context<{ room: string[] }>): Promise<string[]> {
  const rooms = await Promise.all(args.room.map((room) => requireRoom(server, room)));
  const roomIds = [...new Set(rooms.map(({ id }) => id))];
  if (!roomIds.includes(steward.guarded().roomId)) return roomIds;
  throw new Refusal("That is this admin room, which Steward does not moderate.");
}
