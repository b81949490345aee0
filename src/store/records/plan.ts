export type Role = "viewer" | "moderator" | "admin";

export type TargetKind = "user" | "room" | "other";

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
