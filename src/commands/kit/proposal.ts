import type { Doc } from "../../render/doc.js";
import type { Role, Step, Subject, TargetWork, Wording } from "../../store/records.js";

export interface PlannedTarget extends Subject {
  server: string;
  /** Its display name or room name, for the sample in a bulk prompt. */
  name?: string | undefined;
  /** For a user: whether they are an active server admin. Left out, it is looked up. */
  serverAdmin?: boolean | undefined;
  /** The user whose file it is, and whose protection it shares. */
  owner?: string | undefined;
  /** Raises the plan's role, if the guards keep this target. */
  role?: Role | undefined;
  steps: Step[];
  /** What to run when the proposal's `lift` falls due. */
  lift?: Step[] | undefined;
  undoes?: TargetWork["undoes"];
}

export interface Skipped {
  id: string;
  /** What a person knows it by, where the ID tells them nothing. */
  title?: string | undefined;
  /** A few words that many may share: `unknown`, `already deactivated`. */
  why: string;
  /** The server on which it already is as the command wants it. */
  confirmedOn?: string | undefined;
  /** The same command would reach it, from someone with a higher role. */
  wantsRole?: boolean | undefined;
}

/** What a command would do. The pipeline guards it, freezes it, has it approved and runs it. */
export interface Proposal extends Wording {
  /** What is acted on, if not simply the target's ID. */
  object?: string | undefined;
  /** In place of `object` where a routine is previewed, if each run picks another. */
  objectOfAnyRun?: string | undefined;
  targets: PlannedTarget[];
  /** Makes it a bulk plan, and names one target: `user`. */
  noun?: string | undefined;
  skipped?: Skipped[] | undefined;
  /** Users, rooms and files that it also affects, which are guarded as targets are. */
  touches?: Pick<PlannedTarget, keyof Subject | "owner">[] | undefined;
  /**
   * What an approver needs in order to catch a mistake. Called only if there is a prompt or a dry run, with the
   * targets that are left once those who are protected have been skipped.
   */
  details?: ((targets: readonly PlannedTarget[]) => Doc | Promise<Doc>) | undefined;
  /** `details` names the targets, so a bulk prompt needs no sample of them. */
  namesTargets?: boolean | undefined;
  /** `Erasing cannot be undone.` */
  warning?: string | undefined;
  /** Lines for the result, such as the next step. */
  after?: Doc | undefined;
  /** Raises a write to destructive, and its role to admin. */
  destructive?: boolean | undefined;
  /** Registry entries that it changes, enabled or not. Its role is needed on those too. */
  governs?: string[] | undefined;
  /** JSON data, without secrets, that is frozen once for the steps of all its targets. */
  shared?: unknown;
  /** Raises the role. */
  role?: Role | undefined;
  /** As in the declaration, for a command whose effect varies. */
  effect?: "cosmetic" | "message" | undefined;
  /** As in the declaration, for a command that publishes its reason only with some flags. */
  publicReason?: boolean | undefined;
  /** As in the declaration. */
  forAdmins?: boolean | undefined;
  /** Votes count only from this role, which the requester need not have. */
  approverRole?: Role | undefined;
  /** The action that it undoes. */
  undoes?: number | undefined;
  /** Undoes itself after a time, by each target's `lift`. */
  lift?: (Wording & { afterMs: number }) | undefined;
}
