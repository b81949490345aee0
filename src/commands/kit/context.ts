import type { Doc } from "../../render/doc.js";
import type { BorrowedPower } from "../../servers/borrowed-power.js";
import type { Pages } from "../../servers/calls/paging.js";
import type { Registry } from "../../servers/fleet/registry.js";
import type { Server } from "../../servers/server.js";
import type {
  Action,
  AuditFilter,
  AuditRow,
  Role,
  Routine,
  Sample,
  Tally,
  Target,
  Verdict,
} from "../../store/records.js";
import type { Proposal } from "./proposal.js";

/** The parts of the config that commands use. */
export interface CommandSettings {
  version: string;
  /** Of the server `main`. */
  formSecret: string | undefined;
  templates: { rootDirectory?: string | undefined; defaultBrand: string };
  federation: { allowPrivate: string[] };
}

export interface RoutineView {
  routine: Routine;
  /** Its command, without what the reader may not see. */
  command: string;
  /** Whose approval stands behind it. */
  approvers: string[];
  /** The latest few, newest first. */
  runs: Action[];
  /** Why it could not run now, as a sentence. */
  obstacle: string | undefined;
}

/** Steward's own affairs, on behalf of the requester. Roles are checked behind this interface. */
export interface StewardApi {
  approve(action: number): Doc;
  /** Cancels a plan that is pending or scheduled, or stops one that is running. */
  cancel(action: number, reason: string | undefined): Doc;
  undo(action: number): Promise<Proposal>;
  /** The requester's latest change, if it is of a kind that can be undone. */
  lastUndoable(): Action | undefined;
  /** Why a pending or scheduled plan will be refused unless things change, as a sentence. */
  obstacleTo(action: number): string | undefined;
  pending(): { action: Action; approvers: string[] }[];
  jobs(): Pages<Action>;
  /** What is scheduled for one target, the ends of timed changes included. The soonest comes first. */
  scheduledFor(server: string, target: string): Action[];
  action(id: number): ActionDetails | undefined;
  outcomes(filter: AuditFilter): Pages<AuditRow>;
  auditOf(action: number): Pages<AuditRow>;
  verify(): Promise<Verdict>;
  /** Adds a named event to the audit record. */
  record(event: string, detail?: object): void;
  /** Those that are active or paused. */
  routines(): RoutineView[];
  routine(id: number): RoutineView | undefined;
  samples(server: string, since: number): Sample[];
  /** How many plans changed the server in that time. Undefined if the record begins later. */
  changes(server: string, since: number, until: number): number | undefined;
  /** An alert of a watch, with the accounts that it showed when this command was sent. */
  alert(id: number): { server: string; fingerprint: string; accounts: string[] } | undefined;
  vitals(): Vitals;
  /** Whether it is or was an admin room, or is one of the direct rooms that secrets are sent to. */
  isOwnRoom(roomId: string): boolean;
  /** The accounts and the room that must not be locked out, and whether a change to an account needs extra care. */
  guarded(): { accounts: string[]; operators: string[]; roomId: string; isProtected(userId: string): boolean };
}

export interface ActionDetails {
  action: Action;
  approvers: string[];
  /** Its list has been pruned, so `tally` and `targets` say nothing. */
  pruned: boolean;
  /** The server has it, and cannot be stopped. */
  pastStopping: boolean;
  tally: Tally;
  targets: Iterable<Target>;
}

export interface Vitals {
  startedAt: number;
  encrypted: boolean;
  running: number;
  scheduled: number;
  /** Why replies cannot be sent, if that is so. */
  stuck: { unsent: number; since: number; cause: string } | undefined;
  /** The free bytes on the data folder's disk, if they are few. */
  lowDisk: number | undefined;
}

export interface Upload {
  name: string;
  bytes: Uint8Array;
}

export interface Context<Args = Record<string, unknown>> {
  args: Args;
  /** Chosen by `--server`, else by the target's domain, else the default. */
  server: Server;
  servers: Registry;
  power: Pick<BorrowedPower, "reach">;
  /** The server that a target with this domain goes to: a list may span several. Refuses if the role there is too low. */
  serverFor(domain: string | undefined): Promise<Server>;
  requester: string;
  /** For choosing what to show. Whether a command may run is never decided by it. */
  role: Role;
  /** Whether the requester has this command's role on a registry entry, enabled or not. */
  hasRole(slug: string): boolean;
  /** Refuses unless `hasRole`. */
  requireRole(slug: string): void;
  now: number;
  settings: CommandSettings;
  steward: StewardApi;
  /** The file that the command replies to; undefined if it replies to none. */
  upload(): Promise<Upload | undefined>;
}
