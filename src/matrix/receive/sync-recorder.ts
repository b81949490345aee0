import type { ConnectOptions } from "../connect-options.js";
import type { Keyring } from "../crypto/keyring.js";
import { owe } from "../crypto/recovery/pending-repairs.js";
import { type AdminRoom, notInRoom, type Position } from "../room/admin-room.js";
import { fetchJoinedRoom, type RoomState } from "../room/room-state.js";
import type { WireEvent } from "../wire.js";
import { Intake } from "./intake.js";
import { findLostLife, type LostLife, recordLostLife } from "./restored-database.js";
import { afterReading, reportRollback } from "./restored-homeserver.js";
import type { Answer } from "./sync-source.js";
import { changesState, newEvents, type Sync } from "./timeline.js";

/** Stores what a sync brought: its keys first, then its events and its token in one transaction. */
export class SyncRecorder {
  readonly #intake: Intake;
  /** Whether keys may have come since the held events were last tried. */
  #newKeys = true;

  constructor(
    private readonly options: ConnectOptions,
    private readonly room: AdminRoom,
    private readonly keyring: Keyring,
  ) {
    this.#intake = new Intake(options, keyring);
  }

  /** True if the inbox grew. Only `atStart` can the database turn out to be an older copy. */
  async record(answer: Answer, { atStart, signal }: { atStart: boolean; signal: AbortSignal }): Promise<boolean> {
    const { session, store } = this.options;
    const { sync, since, rolledBack } = answer;
    const { roomId, lastRead } = this.room.position;
    const state = await this.#stateAfter(sync);
    await this.#takeKeys(answer, state);
    const start = { roomId, since, readUntil: lastRead?.sentAt, signal };
    const events = await newEvents(session, start, sync.rooms?.join?.[roomId]?.timeline);
    const lostLife = atStart ? this.#findLostLife(answer, events) : undefined;
    const unhandled = events.filter((event) => !lostLife?.handled.has(event));
    const batch = await this.#intake.read(state, unhandled, this.#newKeys);

    let grew = false;
    this.room.advance(this.#positionAfter(answer, state, events), state, () => {
      if (lostLife) recordLostLife(store, roomId, lostLife);
      if (rolledBack) {
        reportRollback(store.outbox, roomId);
        owe(store, "published-keys");
      }
      // A homeserver that was restored with it shows no lost life, but the operators' devices have moved on.
      if (atStart && store.auditCheck.isBackup()) owe(store, "sessions", "published-keys");
      grew = this.#intake.write(batch);
    });
    this.#newKeys = false;
    return grew;
  }

  async #takeKeys({ sync, since }: Answer, state: RoomState): Promise<void> {
    if (sync.to_device?.events.length) this.#newKeys = true;
    await this.keyring.absorb(sync, state);
    if (since === undefined) await this.keyring.doubtDeviceLists();
  }

  async #stateAfter(sync: Sync): Promise<RoomState> {
    const { session } = this.options;
    const known = this.room.state;
    const joined = sync.rooms?.join?.[known.roomId];
    const stale = joined ? changesState(joined, known) : sync.rooms?.leave?.[known.roomId] !== undefined;
    const state = stale ? await fetchJoinedRoom(session, known.roomId, known.encrypted) : known;
    if (!state) throw notInRoom(session.userId, known.roomId);
    return state;
  }

  #findLostLife({ since }: Answer, events: WireEvent[]): LostLife | undefined {
    const { store, session, log } = this.options;
    // Without a token, the first event is the bot's own that marks the end of history.
    const lostLife = findLostLife(store, session.userId, since === undefined ? events.slice(1) : events);
    if (!lostLife) return undefined;
    const skipped = lostLife.handled.size;
    log.warn({ skipped }, "the database is older than the bot's last reply; not running earlier events again");
    return lostLife;
  }

  #positionAfter({ sync, since }: Answer, state: RoomState, events: WireEvent[]): Position {
    const { position } = this.room;
    const lastRead = afterReading(since === undefined ? undefined : position.lastRead, events);
    const isKnownUpgrade = since !== undefined && position.beforeUpgrade !== undefined;
    const beforeUpgrade = isKnownUpgrade ? position.beforeUpgrade : { since };
    return { ...position, since: sync.next_batch, lastRead, beforeUpgrade: state.successor && beforeUpgrade };
  }
}
