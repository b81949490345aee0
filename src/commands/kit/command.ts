import type { Params, Values } from "../../language/params.js";
import type { Doc, Line } from "../../render/doc.js";
import type { Cell } from "../../render/export.js";
import type { Chart, Ranking } from "../../render/picture/chart.js";
import type { Pages } from "../../servers/calls/paging.js";
import type { Capability } from "../../servers/server.js";
import type { Referent, Role } from "../../store/records.js";
import type { Context } from "./context.js";
import type { Proposal } from "./proposal.js";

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
  /** It cannot be made a routine. */
  oneOff?: boolean;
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
  /** A moderator may do this write to many at once, with approval. Otherwise that takes an admin. */
  moderatorBulk?: boolean;
  /** As a routine, it runs without asking each time. If `uncounted`, the server picks what goes, so `--max` cannot hold. */
  housekeeping?: boolean | "uncounted";
  /** Its `--reason` is sent to rooms, where members can read it. */
  publicReason?: boolean;
  /** It takes no password, but people type one after the user, which is then treated as a secret. */
  invitesPassword?: boolean;
  /** Server admins are what it is for, so they are not protected from it. */
  forAdmins?: boolean;
}

/** A next step that is offered as a reaction. One that the server cannot run is left out. */
export interface Tap {
  /** An emoji that no other tap of the message has. */
  key: string;
  /** `take down` */
  label: string;
  /** Without the prefix. It runs for whoever taps, on the server that the answer is about. */
  command: string;
  /** Set by the pipeline. */
  server?: string;
}

/** What can be done next with an answer. */
export interface Handles {
  /** What a command in reply may leave out, beside what the answered command's own arguments name. */
  about?: Referent | undefined;
  taps?: readonly (Tap | false | undefined)[];
}

export interface Bars<Row> extends Pick<Ranking, "unit" | "scale"> {
  of(row: Row): Ranking["bars"][number] & { caption: Line };
}

export interface Listing<Row> extends Handles {
  /** `Users` */
  title: string;
  /** `No users match.` */
  empty: string;
  rows: Pages<Row>;
  line(row: Row): Line;
  /** In place of `line`, on a page that would overflow a phone's screen. */
  briefLine?(row: Row): Line;
  /** What a row stands for. With this, rows are numbered, and a command in reply can name one by its number. */
  standsFor?(row: Row): Referent;
  /** For rows whose line shows a number of their own, as reports and actions do. They get no second one. */
  ownNumber?(row: Row): number;
  /** For `--csv` and `--json`. */
  columns: Record<string, (row: Row) => Cell>;
  /** For `--chart`. */
  bars?: Bars<Row>;
  /** Shown under the rows. */
  footer?: Doc;
}

/** What a change answers when it was given nothing to change: the present values. */
export interface Shown {
  shown: Doc;
}

/** `failed` answers are tagged as errors: a check that found a fault. With a `chart`, `doc` is its caption. */
export type Answer = Doc | ({ doc: Doc; failed?: boolean; chart?: Chart } & Handles);

/** What a handler is given: its context, and every command, for those that explain or filter by them. */
export interface HandlerContext<Args = Record<string, unknown>> extends Context<Args> {
  commands: readonly Command[];
}

export type Command = Omit<ChangeDeclaration<CommandParams>, "risk"> & {
  risk: Risk;
  role: Role;
  params: CommandParams;
} & (
    | { type: "query"; run(context: HandlerContext): Answer | Promise<Answer> }
    | { type: "list"; list(context: HandlerContext): Listing<unknown> | Promise<Listing<unknown>> }
    | { type: "change"; plan(context: HandlerContext): Proposal | Shown | Promise<Proposal | Shown> }
  );

const DEFAULT_ROLES: Record<Risk, Role> = { read: "viewer", write: "moderator", destructive: "admin" };
export const ROLES: readonly Role[] = ["viewer", "moderator", "admin"];

export function reaches(role: Role | undefined, needed: Role): boolean {
  return role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export type NoParams = Record<never, never>;
type Handler<P extends CommandParams, T> = (context: HandlerContext<Values<P>>) => T | Promise<T>;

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
