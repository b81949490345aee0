import { type Cell, dateCell } from "../../render/export.js";
import type { AuditRow } from "../../store/records.js";

/** The fields of a row's detail that are worth showing. Which are present depends on the event. */
export interface Detail {
  text?: string;
  title?: string;
  reason?: string;
  privateReason?: string;
  note?: string;
  approvers?: string[];
  voter?: string;
  method?: string;
  path?: string;
  body?: unknown;
  error?: string;
}

export const detailOf = (row: AuditRow): Detail => JSON.parse(row.detail) as Detail;

export const AUDIT_COLUMNS: Record<string, (row: AuditRow) => Cell> = {
  seq: (row) => row.seq,
  at: (row) => dateCell(row.at),
  action: (row) => row.action,
  event: (row) => row.event,
  actor: (row) => row.actor,
  command: (row) => row.command,
  server: (row) => row.server,
  target: (row) => row.target,
  status: (row) => row.status,
  detail: (row) => row.detail,
  hash: (row) => row.hash,
};
