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
      head: ChainHead | undefined;
      /** The last row that the room confirms. */
      witnessed: number | undefined;
      /** When the backups that it was restored from were made. */
      backups: number[];
    }
  | { ok: false; problem: string };
