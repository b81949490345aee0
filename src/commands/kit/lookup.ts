import { isHashedNumber, type UserRef } from "../../language/ids.js";
import { Refusal } from "../../language/refusal.js";
import type { Account, Room } from "../../servers/contracts.js";
import type { Server } from "../../servers/server.js";
import { domainOf, localpartOf } from "../../servers/user-ids.js";
import { NotFound } from "./selection/near-matches.js";

export function userIdOf({ localpart, domain }: UserRef, server: Server): string {
  return `@${localpart}:${domain === undefined || domain.toLowerCase() === server.serverName ? server.serverName : domain}`;
}

export const isLocal = (userId: string, server: Server): boolean => domainOf(userId) === server.serverName;

/** The command needs an account, and this user can only be dealt with in rooms. */
export class RemoteUser extends Refusal {
  constructor(
    message: string,
    readonly userId: string,
  ) {
    super(message);
  }
}

/** The ID of a user of this server, who may not exist. */
export function localUserId(user: UserRef, server: Server): string {
  const userId = userIdOf(user, server);
  if (isLocal(userId, server)) return userId;
  const message = `${userId} is a remote user. ${server.slug} manages only accounts on ${server.serverName}.`;
  if (!server.offers("roomModeration")) throw new Refusal(message);
  throw new RemoteUser(message, userId);
}

export async function requireAccount(server: Server, user: UserRef | string): Promise<Account> {
  const userId = typeof user === "string" ? user : localUserId(user, server);
  const account = await server.use("accounts").find(userId);
  if (account) return account;
  const localpart = localpartOf(userId);
  const hint =
    localpart === localpart.toLowerCase() ? "" : " IDs are in lower case, and display names are never guessed.";
  const sought = { kind: "user", name: localpart, server: server.slug } as const;
  throw new NotFound(sought, `There is no user ${userId} on ${server.slug}.${hint}`);
}

/** The ID behind an ID or an alias; undefined for an alias that points nowhere. */
export async function findRoomId(server: Server, room: string): Promise<string | undefined> {
  if (room.startsWith("!")) return room;
  return server.use("roomLookup").resolve(room.includes(":") ? room : `${room}:${server.serverName}`);
}

export async function requireRoom(server: Server, typed: string): Promise<Room> {
  const roomId = await findRoomId(server, typed);
  const room = roomId && (await server.use("roomLookup").find(roomId));
  if (room) return room;
  if (isHashedNumber(typed)) {
    throw new Refusal(
      `No room has the alias ${typed}. For a row, reply to its list with the bare number. For an action's room, reply to its message and name none.`,
    );
  }
  throw new NotFound(
    { kind: "room", name: typed, server: server.slug },
    `There is no room ${typed} on ${server.slug}.`,
  );
}
