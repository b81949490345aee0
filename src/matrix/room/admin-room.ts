import { code, type Doc } from "../../render/doc.js";
import type { Store } from "../../store/store.js";
import type { Session } from "../login/session.js";
import { MatrixProblem, Rejection } from "../requests/problems.js";
import { queueNotice } from "../send/notice.js";
import { fetchJoinedRoom, fetchRoom, joinRoom, type RoomState, resolveRoom } from "./room-state.js";

const KEY = "matrix.position";

const WAS_OUT: Doc = [
  "⚠️ I was out of this room. Nothing sent meanwhile was read, not even a cancel.",
  ["To see what will still run: ", code("!admin job list")],
];

/** The newest events that the bot has read in the room, oldest first, and the latest timestamp of any. */
export interface LastRead {
  eventIds: string[];
  sentAt: number;
}

/** Where the bot has read up to, and in which room. */
export interface Position {
  userId: string;
  /** `adminRoom` as the config gave it. While that stays the same, `roomId` outranks it: aliases can be moved. */
  configured: string;
  roomId: string;
  encrypted: boolean;
  since?: string | undefined;
  lastRead?: LastRead | undefined;
  /** Where reading stood when the room's upgrade was first seen, and so where it starts in the new room. */
  beforeUpgrade?: { since?: string | undefined } | undefined;
  /** The tombstone that the room was last told about. */
  tombstone?: string;
}

export async function locate(session: Session, store: Store, configured: string): Promise<Position> {
  const { userId } = session;
  const saved = store.settings.get<Position>(KEY);
  if (saved?.userId === userId && saved.configured === configured) return saved;
  const roomId = await resolveRoom(session, configured);
  if (saved?.userId === userId && saved.roomId === roomId) return { ...saved, configured };
  return { userId, configured, roomId, encrypted: false };
}

export function notInRoom(userId: string, roomId: string, cause?: string): MatrixProblem {
  return new MatrixProblem(
    `${userId} is not in the admin room ${roomId}${cause ? ` and cannot join it (${cause})` : ""}. ` +
      "Invite it, or correct adminRoom in the config, then start Steward again.",
  );
}

/** The admin room as last committed. */
export class AdminRoom {
  /** Called after a commit that brought newly fetched state. */
  onChange: () => void = () => {};

  constructor(
    private readonly store: Store,
    public position: Position,
    public state: RoomState,
  ) {
    this.#remember(state);
  }

  /** Stores the position together with whatever `work` writes, or neither. */
  advance(position: Position, state: RoomState, work: () => void): void {
    const next = { ...position, roomId: state.roomId, encrypted: state.encrypted };
    const changed = state !== this.state;
    this.store.db.transaction(() => {
      if (changed) this.#remember(state);
      work();
      this.store.settings.set(KEY, next);
    });
    this.position = next;
    this.state = state;
    if (changed) this.onChange();
  }

  #remember({ roomId, predecessor }: RoomState): void {
    this.store.ownRooms.add(roomId);
    if (predecessor) this.store.ownRooms.add(predecessor);
  }
}

/** Joins the room if the bot is not in it yet. */
export async function enterAdminRoom(session: Session, store: Store, configured: string): Promise<AdminRoom> {
  const position = await locate(session, store, configured);
  const { roomId, encrypted } = position;
  const joined = await fetchJoinedRoom(session, roomId, encrypted);
  if (joined) return new AdminRoom(store, position, joined);
  try {
    // An alias also tells the homeserver where to find a remote room.
    const byAlias = configured.startsWith("#") && position.since === undefined;
    await joinRoom(session, byAlias ? configured : roomId);
    if (position.since !== undefined) queueNotice(store.outbox, { roomId, mentions: [] }, WAS_OUT);
    return new AdminRoom(store, position, await fetchRoom(session, roomId, encrypted));
  } catch (error) {
    throw error instanceof Rejection ? notInRoom(session.userId, roomId, error.message) : error;
  }
}
