import type { Params, Values } from "../../language/params.js";
import type { Doc, Line } from "../../render/doc.js";
import type { Cell } from "../../render/export.js";
import type { Pages } from "../../servers/paging.js";
import type { Capability } from "../../servers/server.js";
import type { Role, Step, TargetKind, Wording } from "../../store/records.js";
import type { Context } from "./context.js";

export type Risk = "read" | "write" | "destructive";
export type CommandParams = Params<Capability>;

export interface Declaration<P extends CommandParams> {
  /** `user deactivate` */
  name: string;
  /** Other whole names: `deactivate`. Plural nouns need none. */
  aliases?: readonly string[];
  /** One short line, for help on a phone. */
  summary: string;
  /** More for `help <command>` and the reference. */
  notes?: string;
  /** Only where it differs from what the risk implies: viewer, moderator, admin. */
  role?: Role;
  needs?: readonly Capability[];
  /** It concerns Steward itself, and so takes no notice of which server is chosen. */
  local?: boolean;
  params?: P;
  /** Without the prefix. A test parses each. */
  examples: readonly string[];
}

export interface ChangeDeclaration<P extends CommandParams> extends Declaration<P> {
  risk: "write" | "destructive";
  /**
   * Relaxes the care taken over targets. `cosmetic`: it cuts off no one's access, so it may touch the bot's own
   * account and room. `message`: it changes nothing about them, so operators and protected users are targets too.
   */
  effect?: "cosmetic" | "message";
}

export interface Listing<Row> {
  /** `Users` */
  title: string;
  /** `No users match.` */
  empty: string;
  rows: Pages<Row>;
  line(row: Row): Line;
  /** For `--csv` and `--json`. */
  columns: Record<string, (row: Row) => Cell>;
  /** Shown under the rows. */
  footer?: Doc;
}

export interface Subject {
  kind: TargetKind;
  id: string;
}

export interface PlannedTarget extends Subject {
  server: string;
  /** Its display name or room name, for the sample in a bulk prompt. */
  name?: string | undefined;
  steps: Step[];
  /** What to run when the proposal's `lift` falls due. */
  lift?: Step[] | undefined;
}

export interface Skipped {
  id: string;
  /** A few words that many may share: `unknown`, `already deactivated`. */
  why: string;
}

/** What a command would do. The pipeline guards it, freezes it, has it approved and runs it. */
export interface Proposal extends Wording {
  /** What is acted on, if not simply the target's ID. */
  object?: string | undefined;
  targets: PlannedTarget[];
  /** Makes it a bulk plan, and names one target: `user`. */
  noun?: string | undefined;
  skipped?: Skipped[] | undefined;
  /** Users and rooms that it also affects, which are guarded as targets are. */
  touches?: Subject[] | undefined;
  /** What an approver needs in order to catch a mistake. Called only if there is a prompt or a dry run. */
  details?: (() => Doc | Promise<Doc>) | undefined;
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
  /** Undoes itself after a time, by each target's `lift`. */
  lift?: (Wording & { afterMs: number }) | undefined;
}

/** What a change answers when it was given nothing to change: the present values. */
export interface Shown {
  shown: Doc;
}

/** `failed` answers are tagged as errors: a check that found a fault. */
export type Answer = Doc | { doc: Doc; failed: boolean };

export type Command = Omit<ChangeDeclaration<CommandParams>, "risk"> & {
  risk: Risk;
  role: Role;
  params: CommandParams;
} & (
    | { type: "query"; run(context: Context): Answer | Promise<Answer> }
    | { type: "list"; list(context: Context): Listing<unknown> | Promise<Listing<unknown>> }
    | { type: "change"; plan(context: Context): Proposal | Shown | Promise<Proposal | Shown> }
  );

const DEFAULT_ROLES: Record<Risk, Role> = { read: "viewer", write: "moderator", destructive: "admin" };
export const ROLES: readonly Role[] = ["viewer", "moderator", "admin"];

export function reaches(role: Role | undefined, needed: Role): boolean {
  return role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export type NoParams = Record<never, never>;
type Handler<P extends CommandParams, T> = (context: Context<Values<P>>) => T | Promise<T>;

function declare(type: Command["type"], risk: Risk, declaration: Declaration<CommandParams>): Command {
  return { type, risk, role: DEFAULT_ROLES[risk], params: {}, ...declaration } as Command;
}

/** A read that answers with a document. One too long for a message is sent as a file. */
export function query<P extends CommandParams = NoParams>(
  declaration: Declaration<P> & { run: Handler<P, Answer> },
): Command {
  return declare("query", "read", declaration);
}

/** A read that answers with rows. Paging and export come with it. */
export function list<P extends CommandParams = NoParams>(
  declaration: Declaration<P> & { list: Handler<P, Listing<unknown>> },
): Command {
  return declare("list", "read", declaration);
}

/** Ties a listing's parts to one type of row. */
export function listing<Row>(parts: Listing<Row>): Listing<unknown> {
  return parts as Listing<unknown>;
}

/** A change. `plan` only reads: whatever alters the server is a step. */
export function change<P extends CommandParams = NoParams>(
  declaration: ChangeDeclaration<P> & { plan: Handler<P, Proposal | Shown> },
): Command {
  return declare("change", declaration.risk, declaration);
}
