import type { RoomCreateOptions } from "matrix-bot-sdk";
import { z } from "zod";
import type { Session } from "../login/session.js";
import { answered } from "../requests/http.js";
import { MatrixProblem, Rejection, unlessRejected } from "../requests/problems.js";
import { isObject, type WireEvent, wireEvents } from "../wire.js";

const roomReference = z.object({ room_id: z.string() });

/** A room's state at the time it was fetched. */
export class RoomState {
  constructor(
    readonly roomId: string,
    private readonly events: readonly WireEvent[],
    /** Encryption cannot be turned off: a room once seen encrypted stays so, whatever its state says later. */
    private readonly wasEncrypted = false,
  ) {}

  event(type: string, stateKey = ""): WireEvent | undefined {
    return this.events.find((event) => event.type === type && event.state_key === stateKey);
  }

  has(eventId: string | undefined): boolean {
    return this.events.some((event) => event.event_id === eventId);
  }

  content(type: string, stateKey = ""): Record<string, unknown> {
    return this.event(type, stateKey)?.content ?? {};
  }

  /** Its ID, if it has no name. */
  get name(): string {
    const { name } = this.content("m.room.name");
    return typeof name === "string" && name ? name : this.roomId;
  }

  get encrypted(): boolean {
    return this.wasEncrypted || this.event("m.room.encryption") !== undefined;
  }

  members(...memberships: string[]): string[] {
    return this.events
      .filter((event) => event.type === "m.room.member" && memberships.some((one) => one === event.content.membership))
      .flatMap((event) => event.state_key ?? []);
  }

  /** The rooms and spaces whose members may join without an invitation. */
  get openTo(): string[] {
    const { join_rule: rule, allow } = this.content("m.room.join_rules");
    if ((rule !== "restricted" && rule !== "knock_restricted") || !Array.isArray(allow)) return [];
    return allow.flatMap((condition) => roomReference.safeParse(condition).data?.room_id ?? []);
  }

  get historyVisibility(): unknown {
    return this.content("m.room.history_visibility").history_visibility;
  }

  /** Those who may read what is sent now. */
  get readers(): string[] {
    return this.historyVisibility === "joined" ? this.members("join") : this.members("join", "invite");
  }

  /** The IDs of the member events of those who are no readers. It changes whenever someone leaves, even unseen. */
  get departures(): string[] {
    const readers = new Set(this.readers);
    return this.events
      .filter(({ type, state_key: userId = "" }) => type === "m.room.member" && !readers.has(userId))
      .map((event) => event.event_id)
      .sort();
  }

  get successor(): { roomId: string; tombstone: WireEvent } | undefined {
    const tombstone = this.event("m.room.tombstone");
    const roomId = tombstone?.content.replacement_room;
    return tombstone && typeof roomId === "string" && roomId.startsWith("!") && roomId !== this.roomId
      ? { roomId, tombstone }
      : undefined;
  }

  get predecessor(): string | undefined {
    return roomReference.safeParse(this.content("m.room.create").predecessor).data?.room_id;
  }

  /** Not a number for an experimental version. */
  get version(): number {
    return Number(this.content("m.room.create").room_version ?? 1);
  }

  /** From room version 12 on, creators outrank every level and are not listed. */
  get creatorsOutrank(): boolean {
    return this.version >= 12;
  }

  powerOf(userId: string): number {
    const create = this.event("m.room.create");
    const creators = [create?.sender, create?.content.additional_creators].flat();
    if (this.creatorsOutrank && creators.includes(userId)) return Infinity;
    const { users, users_default } = this.content("m.room.power_levels");
    return Number((isObject(users) ? users[userId] : undefined) ?? users_default ?? 0);
  }

  powerTo(deed: "invite" | "kick" | "redact"): number {
    return Number(this.content("m.room.power_levels")[deed] ?? (deed === "invite" ? 0 : 50));
  }

  powerToSetState(type: string): number {
    const { events, state_default } = this.content("m.room.power_levels");
    return Number((isObject(events) ? events[type] : undefined) ?? state_default ?? 50);
  }

  get powerToSpeak(): number {
    return this.powerToSend(this.encrypted ? "m.room.encrypted" : "m.room.message");
  }

  powerToSend(type: string): number {
    const { events, events_default } = this.content("m.room.power_levels");
    return Number((isObject(events) ? events[type] : undefined) ?? events_default ?? 0);
  }
}

export async function fetchRoom(session: Session, roomId: string, wasEncrypted = false): Promise<RoomState> {
  return new RoomState(roomId, await answered(wireEvents, session.client.getRoomState(roomId)), wasEncrypted);
}

/** The room's state, if the bot is in it. */
export async function fetchJoinedRoom(
  session: Session,
  roomId: string,
  wasEncrypted = false,
): Promise<RoomState | undefined> {
  const room = await fetchRoom(session, roomId, wasEncrypted).catch(unlessRejected);
  return room?.members("join").includes(session.userId) ? room : undefined;
}

export function joinedRooms(session: Session): Promise<string[]> {
  return answered(z.array(z.string()), session.client.getJoinedRooms());
}

export async function joinRoom(session: Session, room: string, via?: string): Promise<string> {
  return answered(z.string(), session.client.joinRoom(room, via ? [via] : []));
}

export async function resolveRoom(session: Session, idOrAlias: string): Promise<string> {
  if (!idOrAlias.startsWith("#")) return idOrAlias;
  try {
    return await answered(z.string(), session.client.resolveRoom(idOrAlias));
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    throw new MatrixProblem(`No room has the alias ${idOrAlias} (${error.message}). Set adminRoom to the room's ID.`);
  }
}

/** An invite-only room without guests. `more` is added to the request. */
export async function createPrivateRoom(
  session: Session,
  { encrypted, history }: { encrypted: boolean; history: "shared" | "invited" },
  more: RoomCreateOptions,
): Promise<string> {
  const state: Record<string, object> = {
    "m.room.guest_access": { guest_access: "forbidden" },
    "m.room.history_visibility": { history_visibility: history },
  };
  if (encrypted) state["m.room.encryption"] = { algorithm: "m.megolm.v1.aes-sha2" };
  const initial_state = Object.entries(state).map(([type, content]) => ({ type, state_key: "", content }));
  return answered(z.string(), session.client.createRoom({ preset: "private_chat", initial_state, ...more }));
}
