/** The shapes of what is stored. Commands may read these types; only `src/store` holds SQL. */

import type { Schedule } from "../time/schedule.js";

export type Role = "viewer" | "moderator" | "admin";

export const OUTCOMES = ["done", "partial", "failed", "unknown", "refused", "cancelled", "expired"] as const;
export type Outcome = (typeof OUTCOMES)[number];
export type OpenState = "received" | "pending" | "scheduled" | "running";

/** How long the working tables keep what has ended. */
export const KEEP_DAYS = 90;

export type TargetKind = "user" | "room" | "other";
export type TargetState = "waiting" | "done" | "partial" | "failed" | "unknown" | "skipped" | "cancelled";

/** One effect, as data. `name` picks its definition; a released name and its input never change meaning. */
export interface Step {
  name: string;
  input: unknown;
  /** Puts back what the first step changed, so it runs after that even if a later one fails or is cancelled. */
  cleanUp?: true;
  /** If it fails, the later steps still run, and the target ends as done in part. */
  optional?: true;
  /** Runs only while the state that `step` changes still reads as `state`. */
  onlyIf?: { step: Step; state: unknown };
}

export interface Wording {
  /** `Deactivate and erase` */
  verb: string;
  /** `Deactivated and erased` */
  did: string;
  /** Follows the object: `for 24 hours`. */
  tail?: string | undefined;
}

export interface Subject {
  kind: TargetKind;
  id: string;
}

/** What the guards allowed when a plan was made. They judge each target again by this when its turn comes. */
export interface Clearance {
  /** The operators, protected users and server admins whom the prompt marked as such. */
  marked: string[];
  /** What it affects beside its targets. */
  touches: Subject[];
  effect?: "cosmetic" | "message" | undefined;
  /** Server admins are what the command is for, and so are not protected from it. */
  forAdmins?: boolean | undefined;
}

/** What is frozen when the prompt is made, beside the rows of `targets`. */
export interface Plan extends Wording {
  version: 1;
  /** The target's name, or how many there are. */
  object: string;
  /** Set for a bulk plan: what one target is called. */
  noun?: string | undefined;
  count: number;
  role: Role;
  destructive: boolean;
  /** The quorum when the plan was made; 0 if it needs no approval. */
  approvals: number;
  /** Each server's fingerprint, by slug. */
  servers: Record<string, string>;
  /** Steward managed no other server when the plan was made. */
  onlyServer?: boolean | undefined;
  /** For a change to the registry: the entries on which the role is needed too. */
  governs?: string[] | undefined;
  /** Data for the steps of all its targets. */
  shared?: unknown;
  /** What the approver is told, as a document. */
  details: unknown[];
  warning?: string | undefined;
  /** Lines added to the result, as a document. */
  after?: unknown[] | undefined;
  reason?: string | undefined;
  /** Members of the rooms concerned can read `reason`. */
  publicReason?: boolean | undefined;
  /** No step is given this one. */
  privateReason?: string | undefined;
  /** The file that says what is to be done, because no message could show it whole. */
  attachment?: string | undefined;
  /** It was not run at its time, as this sentence tells, and needs approval afresh. */
  overdue?: string | undefined;
  /** Absent from the plans of database format 3. */
  clearance?: Clearance | undefined;
  runAt?: number | undefined;
  /** It may run on the bot's own account or room. */
  harmless: boolean;
  lift?: (Wording & { afterMs: number }) | undefined;
  /** The action whose time this one ends. */
  lifts?: number | undefined;
  /** For a lift: the action that scheduled it, which is an earlier lift if that one failed. */
  madeBy?: number | undefined;
  /** For a lift: how often it has failed. */
  failures?: number | undefined;
  /** Votes count only from this role, which the requester need not have. */
  approverRole?: Role | undefined;
  /** The action that this one undoes. */
  undoes?: number | undefined;
}

export interface Action {
  id: number;
  /** The command's event; null for a follow-up that the bot started. */
  eventId: string | null;
  roomId: string;
  replyTo: string | null;
  thread: string | null;
  requester: string;
  /** The command's canonical name; empty if it was not understood. */
  command: string;
  /** As typed, with secrets hidden. */
  text: string;
  server: string | null;
  state: OpenState | Outcome;
  plan: Plan | null;
  createdAt: number;
  /** When a pending plan expires, or a scheduled one runs. */
  dueAt: number | null;
  startedAt: number | null;
  runOrder: number | null;
  finishedAt: number | null;
  /** The outbox ID of its prompt, or of its list. */
  messageId: number | null;
  progressId: number | null;
  page: number | null;
  hidCommand: boolean;
  isJob: boolean;
  stoppedBy: string | null;
  /** When its command was sent, or its plan approved. */
  awaitedSince: number | null;
  /** What it took from the message that it replied to, one ID to a line. */
  resolved: string | null;
  /** The routine of which it is a run. */
  routine: number | null;
}

export type ReferentKind =
  | "user"
  | "room"
  | "event"
  | "file"
  | "device"
  | "token"
  | "report"
  | "action"
  /** Another homeserver, by name. */
  | "destination"
  /** One of the registry's servers, by slug. */
  | "entry";

/** What one of the bot's messages, or one row of a list, stands for: an ID of each kind that it names. */
export interface Referent extends Partial<Record<ReferentKind, string | undefined>> {
  /** The slug of the server that these are on. */
  server?: string | undefined;
  /** With `report`, these two tell it from others that bear its number. */
  aboutUser?: boolean;
  filedAt?: number;
}

/** Something that a step did so many times. */
export interface Count {
  /** `{} redacted`, where the braces stand for the number and the noun. */
  phrase: string;
  noun: string;
  /** A number, or IDs if one that several targets share is to count once. */
  of: number | string[];
}

/** How far one step of one target has come. */
export interface Checkpoint {
  /** When its change was last sent with a chance of taking effect. */
  sentAt?: number | undefined;
  task?: string;
  taskSince?: number;
  done?: boolean;
  /** For a reversible step, the state on either side of it. */
  before?: { state: unknown };
  after?: { state: unknown };
  note?: string | undefined;
  remark?: string | undefined;
  problem?: string | undefined;
  counts?: Count[] | undefined;
  /** What the target's steps keep for one another. Only the first checkpoint has it. */
  memo?: Record<string, unknown>;
  /** An optional step failed, as `problem` tells, and is not tried again. */
  givenUp?: true;
  show?: unknown[] | undefined;
  retry?: string | undefined;
  /** It found nothing to do. */
  idle?: boolean | undefined;
  /** A timed change found it so already, for good. It is not to be lifted. */
  permanent?: boolean;
  /** A timed change found a later end in force, and left that. */
  keptLaterEnd?: boolean;
  /** The end time that the change called off, which its undo brings back. */
  replacedEnd?: End;
}

/** When and how a timed change ends for one target. */
export interface End extends Pick<Wording, "verb" | "did"> {
  at: number;
  steps: Step[];
}

export interface TargetWork {
  steps: Step[];
  lift?: Step[] | undefined;
  /** The user whose file it is. */
  owner?: string | undefined;
  /** In an undo: the `seq` of the target that is restored, and the end time that comes back with it. */
  undoes?: { seq: number; end?: End | undefined } | undefined;
}

export interface Target {
  actionId: number;
  seq: number;
  server: string;
  kind: TargetKind;
  id: string;
  state: TargetState;
  work: TargetWork;
  /** Sealed at rest, and gone once the action ends. `inputs` are referred to by index from the steps. */
  secrets: { inputs: string[]; made: { label: string; value: string }[] };
  checkpoints: Checkpoint[];
  note: string | null;
}

export type Tally = Record<TargetState, number>;

export interface AuditRow {
  seq: number;
  at: number;
  action: number | null;
  event: string;
  actor: string;
  command: string | null;
  server: string | null;
  target: string | null;
  status: string | null;
  /** JSON, exactly as it was hashed. */
  detail: string;
  hash: string;
}

export interface AuditFilter {
  actor?: string | undefined;
  target?: string | undefined;
  /** Canonical command names, any of which may match. */
  commands?: readonly string[] | undefined;
  status?: string | undefined;
  since?: number | undefined;
  /** Only actions that started to change something. */
  changes?: boolean | undefined;
}

export interface ChainHead {
  seq: number;
  hash: string;
}

export type Verdict =
  | {
      ok: true;
      rows: number;
      head: ChainHead | undefined /** The last row that the room confirms. */;
      witnessed: number | undefined /** When the backups that it was restored from were made. */;
      backups: number[];
    }
  | { ok: false; problem: string };

export interface Sample {
  /** `2026-03-04`, in UTC. */
  day: string;
  users: number;
  rooms: number | null;
  /** The users seen in the last day, the last two days, and so on as far as that is known. */
  active: number[];
  /** The other servers that it could not reach. */
  failing: number | null;
}

/** What a routine was made to do. It never changes. */
export interface RoutineTerms {
  /** Without the prefix, and without the flags that make it a routine. */
  command: string;
  schedule: Schedule;
  /** The role that its creator needs for each run. */
  role: Role;
  /** Each server's fingerprint, by slug. */
  servers: Record<string, string>;
  /** Steward managed no other server when the plan was made. */
  onlyServer?: boolean | undefined;
  changes: boolean;
  /** For housekeeping: what a run may do without asking. */
  standing?: Standing | undefined;
}

export interface Standing {
  maxTargets: number;
  /** The server picks what goes, so no number limits a run. */
  uncounted?: boolean;
  /** Where the command names rooms: the ones meant, since an alias can be moved. */
  rooms?: string[] | undefined;
  /** The protected users whom the prompt marked. */
  marked: string[];
}

export interface Routine {
  /** That of the action that made it. */
  id: number;
  creator: string;
  terms: RoutineTerms;
  /** The action whose votes stand behind it: the one that made it, or last resumed it. */
  approval: number;
  state: "active" | "paused" | "removed";
  /** Why it is not active, as a sentence. */
  why: string | null;
  nextAt: number;
  /** Of its latest runs, how many in a row. */
  failures: number;
}

/** What steps may do to routines. */
export interface RoutineBook {
  get(id: number): Routine | undefined;
  save(routine: Routine): void;
}
