import type { Database } from "../database.js";
import type { Action, OpenState } from "../records.js";
import type { Sealer } from "../sealer.js";

const COLUMNS = {
  eventId: "event_id",
  roomId: "room_id",
  replyTo: "reply_to",
  thread: "thread",
  requester: "requester",
  command: "command",
  text: "text",
  server: "server",
  state: "state",
  plan: "plan",
  createdAt: "created_at",
  dueAt: "due_at",
  startedAt: "started_at",
  runOrder: "run_order",
  finishedAt: "finished_at",
  messageId: "message_id",
  progressId: "progress_id",
  page: "page",
  hidCommand: "hid_command",
  isJob: "is_job",
  stoppedBy: "stopped_by",
  awaitedSince: "awaited_since",
  resolved: "resolved",
  routine: "routine",
} satisfies Record<Exclude<keyof Action, "id">, string>;

type Changes = Partial<Omit<Action, "id">>;
type Row = Omit<Action, "plan" | "hidCommand" | "isJob"> & { plan: string | null; hidCommand: number; isJob: number };
export type NewAction = Changes & Pick<Action, "roomId" | "requester" | "command" | "text" | "state" | "createdAt">;

const SELECT = `SELECT id, ${Object.entries(COLUMNS)
  .map(([key, column]) => `${column} AS ${key}`)
  .join(", ")} FROM actions`;

function fromRow(row: Row): Action {
  return {
    ...row,
    plan: row.plan ? JSON.parse(row.plan) : null,
    hidCommand: row.hidCommand === 1,
    isJob: row.isJob === 1,
  };
}

function stored(value: unknown): unknown {
  if (typeof value === "boolean") return Number(value);
  return typeof value === "object" && value ? JSON.stringify(value) : value;
}

function toColumns(changes: Changes): { names: string[]; values: unknown[] } {
  const entries = Object.entries(changes) as [keyof Changes, unknown][];
  return { names: entries.map(([key]) => COLUMNS[key]), values: entries.map(([, value]) => stored(value)) };
}

/** One row for each command received, from arrival to outcome. Its ID is the number that operators see. */
export class Actions {
  constructor(
    private readonly db: Database,
    private readonly sealer: Sealer,
  ) {}

  add(action: NewAction): Action {
    const { names, values } = toColumns(action);
    const marks = names.map(() => "?").join(", ");
    return this.require(this.db.run(`INSERT INTO actions (${names.join(", ")}) VALUES (${marks})`, ...values).id);
  }

  get(id: number): Action | undefined {
    return this.#select("id = ?", id)[0];
  }

  require(id: number): Action {
    const action = this.get(id);
    if (!action) throw new Error(`action ${id} is missing`);
    return action;
  }

  byEvent(eventId: string): Action | undefined {
    return this.#select("event_id = ?", eventId)[0];
  }

  byMessage(outboxId: number): Action | undefined {
    return this.#select("message_id = ?", outboxId)[0];
  }

  /** The actions that this same tap has started, newest first: the open ones, and those among the last hundred. */
  startedByTap(message: string, text: string): Action[] {
    const recent = `SELECT id FROM actions INDEXED BY actions_open WHERE finished_at IS NULL
      UNION SELECT id FROM (SELECT id FROM actions ORDER BY id DESC LIMIT 100)`;
    return this.#select(`id IN (${recent}) AND reply_to = ? AND text = ? ORDER BY id DESC`, message, text);
  }

  update(id: number, changes: Changes): Action {
    const { names, values } = toColumns(changes);
    this.db.run(`UPDATE actions SET ${names.map((name) => `${name} = ?`).join(", ")} WHERE id = ?`, ...values, id);
    return this.require(id);
  }

  inState(state: OpenState): Action[] {
    return this.#select("finished_at IS NULL AND state = ? ORDER BY run_order, +id", state);
  }

  idsInState(state: OpenState): number[] {
    const sql = "SELECT id FROM actions WHERE finished_at IS NULL AND state = ? ORDER BY run_order, +id";
    return this.db.all<{ id: number }>(sql, state).map((row) => row.id);
  }

  anyReceived(commands: readonly string[]): boolean {
    const where = "finished_at IS NULL AND state = 'received' AND command IN (SELECT value FROM json_each(?)) LIMIT 1";
    return this.#select(where, JSON.stringify(commands)).length > 0;
  }

  due(now: number): Action[] {
    return this.#select(
      "finished_at IS NULL AND state IN ('pending', 'scheduled') AND due_at <= ? ORDER BY due_at",
      now,
    );
  }

  /** The lifts that an action has scheduled and that have not started, the earliest first. */
  liftsMadeBy(id: number): Action[] {
    return this.#select("finished_at IS NULL AND state = 'scheduled' AND plan ->> 'madeBy' = ? ORDER BY due_at", id);
  }

  /** Newest first. */
  runsOf(routine: number, limit: number): Action[] {
    return this.#select("routine = ? ORDER BY id DESC LIMIT ?", routine, limit);
  }

  /** The last of someone's own changes to have run, among the latest thousand actions. */
  lastChangeBy(requester: string): Action | undefined {
    const where = `id > (SELECT max(id) - 1000 FROM actions) AND requester = ? AND routine IS NULL
      AND started_at IS NOT NULL AND state IN ('done', 'partial') AND plan ->> 'lifts' IS NULL`;
    return this.#select(`${where} ORDER BY started_at DESC, id DESC LIMIT 1`, requester)[0];
  }

  pendingBeyond(time: number): Action[] {
    return this.#select("finished_at IS NULL AND state = 'pending' AND due_at > ?", time);
  }

  nextDue(): number | undefined {
    const sql = "SELECT min(due_at) AS at FROM actions WHERE finished_at IS NULL AND state IN ('pending', 'scheduled')";
    return this.db.get<{ at: number | null }>(sql)?.at ?? undefined;
  }

  /** A number above that of every running action. */
  nextRunOrder(): number {
    const sql = "SELECT max(run_order) AS last FROM actions WHERE finished_at IS NULL AND state = 'running'";
    return (this.db.get<{ last: number | null }>(sql)?.last ?? 0) + 1;
  }

  /** Running and scheduled actions first, then the jobs that have ended, newest first. */
  jobs(offset: number, limit: number): Action[] {
    const open = [...this.inState("running"), ...this.inState("scheduled")];
    const first = open.slice(offset, offset + limit);
    const ended = "is_job = 1 AND finished_at IS NOT NULL ORDER BY id DESC LIMIT ? OFFSET ?";
    return [...first, ...this.#select(ended, limit - first.length, Math.max(0, offset - open.length))];
  }

  /** Everyone for whom a command has run. Scans the table. */
  requestersServed(): string[] {
    const sql = "SELECT DISTINCT requester FROM actions WHERE state = 'done'";
    return this.db.all<{ requester: string }>(sql).map((row) => row.requester);
  }

  /** Keeps the message, sealed, for as long as it may have to be read again. Pass null to wipe it. */
  keepRequest(id: number, request: object | null): void {
    this.db.run("UPDATE actions SET request = ? WHERE id = ?", request && this.sealer.seal(request), id);
  }

  request<T>(id: number): T | undefined {
    const sealed = this.db.get<{ request: string | null }>("SELECT request FROM actions WHERE id = ?", id)?.request;
    return sealed ? this.sealer.open<T>(sealed) : undefined;
  }

  #select(where: string, ...values: unknown[]): Action[] {
    return this.db.all<Row>(`${SELECT} WHERE ${where}`, ...values).map(fromRow);
  }
}
