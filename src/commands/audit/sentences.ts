/** Rows of the record as a person would tell them. The exports have each row whole. */
import { clip, facts, quoted } from "../../render/doc.js";
import { count } from "../../render/units.js";
import type { AuditRow } from "../../store/records.js";
import { detailOf } from "./rows.js";

const FIELDS_SHOWN = 4;
const VERBS: Record<string, string> = { GET: "Read", DELETE: "Asked to delete", PUT: "Asked to set" };
const ENDINGS: Record<string, string> = { partial: "done in part", unknown: "outcome unknown" };

/** `done`, `done in part` */
export const endingOf = ({ status }: AuditRow): string => ENDINGS[status ?? ""] ?? status ?? "";

function inWords(value: unknown): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return quoted(value, 40);
  if (value === null) return "none";
  return typeof value === "object" ? count(Object.keys(value).length, "entry", "entries") : String(value);
}

/** ` (erase: yes)` */
function fieldsOf(body: unknown): string {
  const fields = typeof body === "object" && body !== null && !Array.isArray(body) ? Object.entries(body) : [];
  const shown = fields.slice(0, FIELDS_SHOWN).map(([key, value]) => `${clip(key, 30)}: ${inWords(value)}`);
  return fields.length > 0 ? ` (${shown.join(", ")}${fields.length > FIELDS_SHOWN ? ", …" : ""})` : "";
}

/** Without the start that all of an API's paths share. */
function endpointOf(path: string): string {
  const short = path.replace(/^\/.*?\/v\d+\//, "");
  try {
    return clip(decodeURIComponent(short), 160);
  } catch {
    // The `api` command sends a path as it was typed.
    return clip(short, 160);
  }
}

export function describeRow(row: AuditRow): string {
  const {
    text,
    title,
    reason,
    privateReason,
    note,
    approvers,
    voter,
    method = "",
    path = "",
    body,
    error,
  } = detailOf(row);
  const why = note ? ` ${clip(note, 300)}` : "";
  switch (row.event) {
    case "requested":
      return `${row.actor} asked: ${quoted(text ?? "", 200)}`;
    case "planned":
      return facts(
        `Planned: ${title}`,
        reason && `reason ${quoted(reason, 200)}`,
        privateReason && `private reason ${quoted(privateReason, 200)}`,
      );
    case "call":
      return `${VERBS[method] ?? "Called"} ${endpointOf(path)}${fieldsOf(body)}.`;
    case "answer":
      if (error) return `That failed: ${error}`;
      return `The server ${Number(row.status) < 300 ? "accepted it" : `answered ${row.status}`}.`;
    case "approved":
      return `${row.actor} approved it.`;
    case "started":
      return `Started${approvers?.length ? `, approved by ${approvers.join(", ")}` : ""}.`;
    case "target":
      return `${row.target}: ${endingOf(row)}.${why}`;
    case "finished":
      return `Ended: ${endingOf(row)}.${why}`;
    case "withdrawn":
      if (!voter || voter === row.actor) return `${row.actor} withdrew their approval.`;
      return `${row.actor} removed the approval of ${voter}.`;
    default: {
      const happened = row.event.replace(/^./, (first) => first.toUpperCase());
      return note?.startsWith(happened) ? why.trim() : `${happened} by ${row.actor}.${why}`;
    }
  }
}
