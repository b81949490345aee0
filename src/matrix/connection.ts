import { BackgroundTask } from "./background-task.js";
import type { ConnectOptions } from "./connect-options.js";
import { Keyring } from "./crypto/keyring.js";
import { HeadStart } from "./head-start.js";
import { type Download, download } from "./media.js";
import { greetNewcomers } from "./members/greetings.js";
import { MembershipPass } from "./members/membership.js";
import { Receiver } from "./receive/receiver.js";
import { MatrixProblem, Rejection } from "./requests/problems.js";
import { enterAdminRoom } from "./room/admin-room.js";
import { type AuditHead, recentAuditHeads } from "./room/audit-head.js";
import { Courier } from "./send/courier.js";
import { mendDirectRooms } from "./send/direct-room.js";
import { DiskAlarm } from "./send/disk-alarm.js";
import { Sender } from "./send/sender.js";

export interface Connection {
  /** The admin room, which changes when the bot follows an upgrade. */
  readonly roomId: string;
  readonly encrypted: boolean;
  readonly lastSyncAt: number;
  /** Sync is failing. `onEvents` is called when it works again. */
  readonly deaf: boolean;
  /** Whether the inbox has all that the room held at `time`, and a moment ago. If not, `onEvents` is called later. */
  isReadUpTo(time: number): boolean;
  download(eventId: string, maxBytes: number): Promise<Download>;
  recentAuditHeads(): Promise<AuditHead[]>;
  stopReceiving(): Promise<void>;
  /** Sends what the outbox holds, for at most `timeoutMs`, then stops. The store may be closed afterwards. */
  close(timeoutMs: number): Promise<void>;
}

/**
 * Fills the inbox from the admin room and drains the outbox. Resolves once it has caught up with the room.
 * Throws `HomeserverUnreachable`, which is worth another try, or a `MatrixProblem`, which is not.
 */
export async function connect(options: ConnectOptions): Promise<Connection> {
  const { session, store, log } = options;
  let failed = false;
  const onFatal = (problem: MatrixProblem): void => {
    if (failed) return;
    failed = true;
    options.onFatal(problem);
  };
  const room = await enterAdminRoom(session, store, options.adminRoom);
  const keyring = new Keyring({ session, store, log });
  // The engine loads while the first sync is under way, which then meets any failure to load it.
  if (room.state.encrypted) keyring.engine().catch(() => {});
  const headStart = new HeadStart();
  const receiver = new Receiver({ ...options, onFatal }, room, keyring, headStart);
  try {
    // Before anything is sent, so that echoes can tell which items went out just before a crash.
    await receiver.start();
  } catch (error) {
    await keyring.close();
    throw error instanceof Rejection ? new MatrixProblem(`The homeserver refused to sync (${error.message}).`) : error;
  }
  const sender = new Sender({ store, log, onFatal }, room, new Courier(options, room, keyring), headStart);
  const members = new BackgroundTask("members", log, () => new MembershipPass(options, room).run());
  const directRooms = new BackgroundTask("direct rooms", log, () => mendDirectRooms(session, store));
  const greetings = new BackgroundTask("greetings", log, () => greetNewcomers(options, room, keyring));
  room.onChange = () => {
    members.ask();
    greetings.ask();
  };
  keyring.onDeviceChange = () => greetings.ask();
  room.onChange();
  directRooms.ask();
  const diskAlarm = new DiskAlarm(options, room);
  sender.start();

  return {
    get roomId() {
      return room.state.roomId;
    },
    get encrypted() {
      return room.state.encrypted;
    },
    get lastSyncAt() {
      return receiver.lastSyncAt;
    },
    get deaf() {
      return receiver.deaf;
    },
    isReadUpTo: (time) => receiver.isReadUpTo(time),
    download: (eventId, maxBytes) => download(session, keyring, { roomId: room.state.roomId, eventId }, maxBytes),
    recentAuditHeads: () => recentAuditHeads(session, room.state.roomId),
    stopReceiving: () => receiver.stop(),
    async close(timeoutMs) {
      await receiver.stop();
      for (const helper of [members, greetings, directRooms, diskAlarm]) helper.stop();
      await sender.close(timeoutMs);
      await keyring.close();
    },
  };
}
