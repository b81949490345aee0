import type { Step, TargetKind, Wording } from "./plan.js";

export type TargetState = "waiting" | "done" | "partial" | "failed" | "unknown" | "skipped" | "cancelled";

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
