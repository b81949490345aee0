import type { Schedule } from "../../time/schedule.js";
import type { Role } from "./plan.js";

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
