import type { Database } from "../database.js";
import type { OpenState, Tally, Target, TargetState } from "../records.js";
import type { Sealer } from "../sealer.js";

type Row = Omit<Target, "work" | "secrets" | "checkpoints"> & {
  work: string;
  secrets: string | null;
  checkpoints: string;
};

/** Work that some open action has yet to do on a target. */
export interface Claim {
  actionId: number;
  seq: number;
  state: OpenState;
  runOrder: number | null;
  /** For the lift of a timed change: the name of its step. */
  liftStep: string | null;
}

const SELECT =
  "SELECT action_id AS actionId, seq, server, kind, id, state, work, secrets, checkpoints, note FROM targets";
const BATCH = 200;

/** The frozen list of each plan, with a checkpoint for every step of every target. */
export class Targets {
  constructor(
    private readonly db: Database,
    private readonly sealer: Sealer,
  ) {}

  add(target: Omit<Target, "state" | "checkpoints" | "note">): void {
    const { actionId, seq, server, kind, id, work } = target;
    this.db.run(
      "INSERT INTO targets (action_id, seq, server, kind, id, work, secrets) VALUES (?, ?, ?, ?, ?, ?, ?)",
      ...[actionId, seq, server, kind, id, JSON.stringify(work), this.#seal(target.secrets)],
    );
  }

  get(actionId: number, seq: number): Target | undefined {
    const row = this.db.get<Row>(`${SELECT} WHERE action_id = ? AND seq = ?`, actionId, seq);
    return row && this.#fromRow(row);
  }

  save({ actionId, seq, state, secrets, checkpoints, note }: Target): void {
    this.db.run(
      "UPDATE targets SET state = ?, secrets = ?, checkpoints = ?, note = ? WHERE action_id = ? AND seq = ?",
      ...[state, this.#seal(secrets), JSON.stringify(checkpoints), note, actionId, seq],
    );
  }

  /** In order, a batch at a time, so that the list is never in memory and may be written to meanwhile. */
  *of(actionId: number, only: { state?: TargetState; server?: string } = {}): Generator<Target> {
    const sql = `${SELECT} WHERE action_id = ? AND seq > ? AND state = coalesce(?, state) AND server = coalesce(?, server)
      ORDER BY seq LIMIT ${BATCH}`;
    for (let after = -1, full = true; full; ) {
      const rows = this.db.all<Row>(sql, actionId, after, only.state ?? null, only.server ?? null);
      for (const row of rows) yield this.#fromRow(row);
      after = rows.at(-1)?.seq ?? after;
      full = rows.length === BATCH;
    }
  }

  /** Those whose steps have shared a memo. */
  withMemo(actionId: number): Target[] {
    const sql = `${SELECT} WHERE action_id = ? AND checkpoints -> '$[0].memo' IS NOT NULL`;
    return this.db.all<Row>(sql, actionId).map((row) => this.#fromRow(row));
  }

  tally(actionId: number): Tally {
    const tally: Tally = { waiting: 0, done: 0, partial: 0, failed: 0, unknown: 0, skipped: 0, cancelled: 0 };
    const sql = "SELECT state, count(*) AS n FROM targets WHERE action_id = ? GROUP BY state";
    for (const { state, n } of this.db.all<{ state: TargetState; n: number }>(sql, actionId)) tally[state] = n;
    return tally;
  }

  anyWaiting(actionId: number): boolean {
    return (
      this.db.get("SELECT 1 FROM targets WHERE action_id = ? AND +state = 'waiting' LIMIT 1", actionId) !== undefined
    );
  }

  /** In the order in which their actions started. */
  claimsOn(server: string, id: string): Claim[] {
    return this.db.all<Claim>(
      `SELECT t.action_id AS actionId, t.seq, a.state, a.run_order AS runOrder,
         CASE WHEN a.plan ->> 'lifts' IS NOT NULL THEN t.work ->> '$.steps[0].name' END AS liftStep
       FROM targets t INDEXED BY targets_waiting JOIN actions a ON a.id = t.action_id
       WHERE t.server = ? AND t.id = ? AND t.state = 'waiting' ORDER BY a.run_order`,
      server,
      id,
    );
  }

  /** The other pending and scheduled plans, but no lifts, that would reach a target of this action. The soonest comes first. */
  plannedOver(actionId: number): number[] {
    const rows = this.db.all<{ id: number }>(
      `SELECT DISTINCT a.id, a.due_at FROM targets own
       CROSS JOIN targets t INDEXED BY targets_waiting ON t.server = own.server AND t.id = own.id AND t.state = 'waiting'
       CROSS JOIN actions a ON a.id = t.action_id
       WHERE own.action_id = ? AND t.action_id <> own.action_id
         AND a.state IN ('pending', 'scheduled') AND a.plan ->> 'lifts' IS NULL ORDER BY a.due_at`,
      actionId,
    );
    return rows.map(({ id }) => id);
  }

  /** Whether a running action has yet to make, on a target of this lift, the setting that the lift would reverse. */
  isAboutToBeReplaced(liftId: number): boolean {
    const sql = `SELECT 1 FROM targets own
      CROSS JOIN targets t INDEXED BY targets_waiting ON t.server = own.server AND t.id = own.id AND t.state = 'waiting'
      CROSS JOIN actions a ON a.id = t.action_id
      CROSS JOIN json_each(t.work, '$.steps') step
      WHERE own.action_id = ? AND +own.state = 'waiting' AND a.state = 'running'
        AND step.value ->> 'name' = own.work ->> '$.steps[0].name' LIMIT 1`;
    return this.db.get(sql, liftId) !== undefined;
  }

  /** Whether some step has already followed this task of the server's. Scans the table: only recovery asks. */
  hasFollowed(server: string, id: string, task: string): boolean {
    const sql = "SELECT 1 FROM targets WHERE server = ? AND id = ? AND instr(checkpoints, ?) > 0";
    return this.db.get(sql, server, id, `"task":${JSON.stringify(task)}`) !== undefined;
  }

  /** Ends an action's list: what has not run never will, and no secret stays. */
  close(actionId: number): void {
    this.db.run("UPDATE targets SET state = 'cancelled' WHERE action_id = ? AND +state = 'waiting'", actionId);
    this.db.run("UPDATE targets SET secrets = NULL WHERE action_id = ? AND secrets IS NOT NULL", actionId);
  }

  #seal(secrets: Target["secrets"]): string | null {
    return secrets.inputs.length + secrets.made.length > 0 ? this.sealer.seal(secrets) : null;
  }

  #fromRow(row: Row): Target {
    const secrets = row.secrets ? this.sealer.open<Target["secrets"]>(row.secrets) : { inputs: [], made: [] };
    return { ...row, work: JSON.parse(row.work), checkpoints: JSON.parse(row.checkpoints), secrets };
  }
}
