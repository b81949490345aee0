import { mkdirSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { Alerts } from "./alerts.js";
import { Audit } from "./audit.js";
import { AuditCheck } from "./audit-check.js";
import { Database } from "./database.js";
import { Actions } from "./pipeline/actions.js";
import { Attempts } from "./pipeline/attempts.js";
import { OwnChanges } from "./pipeline/own-changes.js";
import { Routines } from "./pipeline/routines.js";
import { Targets } from "./pipeline/targets.js";
import { Touches } from "./pipeline/touches.js";
import { Votes } from "./pipeline/votes.js";
import { Pruning } from "./pruning.js";
import { Cards } from "./room/cards.js";
import { Inbox } from "./room/inbox.js";
import { Outbox } from "./room/outbox.js";
import { OwnRooms } from "./room/own-rooms.js";
import { Shortcuts } from "./room/shortcuts.js";
import { Spool } from "./room/spool.js";
import { Samples } from "./samples.js";
import { loadSealer, type Sealer } from "./sealer.js";
import { Settings } from "./settings.js";

export const DATABASE_FILE = "steward.db";
const LOW_DISK_BYTES = 50_000_000;
export const KEY_FILE = "seal.key";

/** The data folder, opened. Tables with a single user get their repository there, from `db` and `sealer`. */
export class Store {
  readonly #dataDir: string;
  readonly db: Database;
  readonly settings: Settings;
  readonly sealer: Sealer;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly ownRooms: OwnRooms;
  readonly spool: Spool;
  readonly actions: Actions;
  readonly targets: Targets;
  readonly touches: Touches;
  readonly attempts: Attempts;
  readonly routines: Routines;
  readonly votes: Votes;
  readonly audit: Audit;
  readonly auditCheck: AuditCheck;
  readonly cards: Cards;
  readonly shortcuts: Shortcuts;
  readonly pruning: Pruning;
  readonly samples: Samples;
  readonly alerts: Alerts;
  readonly ownChanges: OwnChanges;

  constructor({ dataDir, sealKey }: { dataDir: string; sealKey?: string | undefined }) {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    this.#dataDir = dataDir;
    this.db = new Database(join(dataDir, DATABASE_FILE));
    this.settings = new Settings(this.db);
    this.sealer = loadSealer(join(dataDir, KEY_FILE), sealKey, this.settings);
    this.pruning = new Pruning(this.db, this.settings);
    this.inbox = new Inbox(this.db, this.sealer, this.pruning);
    this.outbox = new Outbox(this.db, this.sealer);
    this.ownRooms = new OwnRooms(this.db);
    this.spool = new Spool(join(dataDir, "spool"));
    this.actions = new Actions(this.db, this.sealer);
    this.targets = new Targets(this.db, this.sealer);
    this.touches = new Touches(this.db);
    this.attempts = new Attempts(this.db);
    this.routines = new Routines(this.db);
    this.votes = new Votes(this.db);
    this.audit = new Audit(this.db);
    this.auditCheck = new AuditCheck(this.db);
    this.cards = new Cards(this.db, this.sealer);
    this.shortcuts = new Shortcuts(this.db);
    this.samples = new Samples(this.db);
    this.alerts = new Alerts(this.db);
    this.ownChanges = new OwnChanges(this.db);
  }

  /** The free bytes, if they are few. */
  lowDisk(): number | undefined {
    const free = this.freeBytes();
    return free < LOW_DISK_BYTES ? free : undefined;
  }

  freeBytes(): number {
    const { bavail, bsize } = statfsSync(this.#dataDir);
    return bavail * bsize;
  }
}
