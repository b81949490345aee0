import { randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import type { Json } from "../client.js";
import type { RoomEvent } from "../timeline.js";

export interface Account {
  entry_id: number;
  localpart: string;
  admin: boolean;
  locked: boolean;
  suspended: boolean;
  deactivated: boolean;
  erased: boolean;
  created_at: number;
  password: string | undefined;
  profile: Record<string, unknown>;
  accountData: Map<string, unknown>;
  crossSigning: Json;
}

export interface Device {
  account: Account;
  userId: string;
  deviceId: string;
  keys?: Json;
  oneTimeKeys: Map<string, unknown>;
  inbox: { position: number; event: unknown }[];
  /** The reply to each transaction ID that it has used. */
  transactions: Map<string, unknown>;
}

export interface Media {
  origin: string;
  mediaId: string;
  /** `external` is what the server caches from outside Matrix, such as URL previews. */
  kind: "local" | "remote" | "external" | "sparse";
  uploader?: string;
  bytes: Buffer;
  mimeType: string;
  /** Set it to make deletion fail. */
  undeletable?: boolean;
}

export type StoredEvent = RoomEvent & { room_id: string; position: number };

export function opaqueId(bytes = 32): string {
  return randomBytes(bytes).toString("base64url");
}

export class Room {
  readonly id = `!${opaqueId()}`;
  readonly events: StoredEvent[] = [];
  /** Set it to make deletion fail unless forced. */
  undeletable = false;

  /** The state events in force at a position in the stream. */
  state(at = Number.POSITIVE_INFINITY): StoredEvent[] {
    const events = this.events.filter((event) => event.state_key !== undefined && event.position <= at);
    return [...new Map(events.map((event) => [`${event.type} ${event.state_key}`, event])).values()];
  }

  stateEvent(type: string, stateKey = "", at = Number.POSITIVE_INFINITY): StoredEvent | undefined {
    return this.events.findLast((event) => event.type === type && event.state_key === stateKey && event.position <= at);
  }

  membership(userId: string, at?: number): string {
    return this.stateEvent("m.room.member", userId, at)?.content.membership ?? "leave";
  }

  /** Those who are joined or invited. */
  members(): string[] {
    const present = this.state().filter(({ content }) => ["join", "invite"].includes(content.membership));
    return present.map((event) => event.state_key ?? "");
  }
}

/** All that the fake holds. Tests may read and change it. */
export class State extends EventEmitter<{ change: [] }> {
  /** By localpart, oldest first. */
  readonly accounts = new Map<string, Account>();
  /** By access token. */
  readonly devices = new Map<string, Device>();
  readonly rooms = new Map<string, Room>();
  readonly aliases = new Map<string, string>();
  /** By `mxc://` URI. */
  readonly media = new Map<string, Media>();
  readonly filters: Json[] = [];
  /** The stream position at which each user's keys last changed. */
  readonly keyChanges = new Map<string, number>();
  readonly startedAt = Date.now();
  /** The config holds these, and `reload-config` answers with them. */
  readonly secrets = { preShared: opaqueId(), databasePassword: opaqueId(), signingKey: opaqueId() };
  reloads = 0;
  /** Set it to make `reload-config` fail. */
  configIsBroken = false;
  deletingRoom = false;
  position = 0;

  constructor(readonly serverName: string) {
    super();
    this.setMaxListeners(0);
  }

  userId(localpart: string): string {
    return `@${localpart}:${this.serverName}`;
  }

  /** By localpart or full ID. */
  account(name: string): Account | undefined {
    if (!name.startsWith("@")) return this.accounts.get(name);
    const localpart = name.slice(1, name.indexOf(":"));
    return name === this.userId(localpart) ? this.accounts.get(localpart) : undefined;
  }

  /** The first account is an admin. */
  addAccount(localpart: string, given: Partial<Account> = {}): Account {
    const account: Account = {
      entry_id: this.accounts.size + 1,
      localpart,
      admin: this.accounts.size === 0,
      ...{ locked: false, suspended: false, deactivated: false, erased: false },
      created_at: Date.now(),
      password: undefined,
      profile: {},
      accountData: new Map(),
      crossSigning: {},
      ...given,
    };
    this.accounts.set(localpart, account);
    return account;
  }

  /** Returns the body of a login reply. A known device keeps its keys and gets a new token. */
  logIn(account: Account, deviceId = opaqueId(6)): { user_id: string; device_id: string; access_token: string } {
    const userId = this.userId(account.localpart);
    const [oldToken = "", known] =
      [...this.devices].find(([, d]) => d.account === account && d.deviceId === deviceId) ?? [];
    const token = opaqueId();
    this.devices.delete(oldToken);
    this.devices.set(
      token,
      known ?? { account, userId, deviceId, oneTimeKeys: new Map(), inbox: [], transactions: new Map() },
    );
    return { user_id: userId, device_id: deviceId, access_token: token };
  }

  devicesOf(userId: string): Device[] {
    return [...this.devices.values()].filter((device) => device.userId === userId);
  }

  /** Returns the `mxc://` URI. */
  addMedia(given: Partial<Media> = {}): string {
    const origin = given.kind === "remote" ? "remote.test" : this.serverName;
    const defaults = { origin, mediaId: opaqueId(12), bytes: Buffer.from("media"), mimeType: "text/plain" };
    const media: Media = { kind: "local", ...defaults, ...given };
    const uri = `mxc://${media.origin}/${media.mediaId}`;
    this.media.set(uri, media);
    return uri;
  }

  readonly echoes = new WeakMap<StoredEvent, { device: object; transactionId: string }>();

  /** Moves the stream on. Syncs wake on a later tick, so the caller may finish its change first. */
  advance(): number {
    this.emit("change");
    return ++this.position;
  }

  append(room: Room, sender: string, type: string, content: Json, more: Partial<RoomEvent> = {}): StoredEvent {
    const identity = { event_id: `$${opaqueId()}`, room_id: room.id, position: this.advance() };
    const event = { ...identity, type, sender, content, origin_server_ts: Date.now(), unsigned: {}, ...more };
    room.events.push(event);
    return event;
  }

  setMembership(room: Room, sender: string, target: string, membership: string): void {
    const content = { ...this.account(target)?.profile, membership };
    this.append(room, sender, "m.room.member", content, { state_key: target });
    if (room.members().length === 0) this.forget(room);
  }

  redact(room: Room, sender: string, target: StoredEvent, reason?: string): StoredEvent {
    const redacts = target.event_id;
    const redaction = this.append(room, sender, "m.room.redaction", { redacts, reason }, { redacts });
    if (target.state_key === undefined) target.content = {};
    target.unsigned = { redacted_because: redaction };
    return redaction;
  }

  forget(room: Room): void {
    this.rooms.delete(room.id);
    for (const [alias, roomId] of this.aliases) if (roomId === room.id) this.aliases.delete(alias);
  }
}
