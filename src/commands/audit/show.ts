import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { clip, facts, quoted } from "../../render/doc.js";
import { moment } from "../../render/units.js";
import type { AuditRow } from "../../store/records.js";
import { formatTime } from "../../time/zone.js";
import { list, listing } from "../kit/command.js";
import { actionNumber } from "../kit/referents.js";
import { markOf, titleOf } from "../kit/wording.js";
import { AUDIT_COLUMNS, detailOf } from "./rows.js";

function describe(row: AuditRow): string {
  const { text, title, reason, privateReason, note, approvers, method, path, body, error } = detailOf(row);
  const json = body === undefined ? "" : ` ${clip(JSON.stringify(body), 160)}`;
  switch (row.event) {
    case "requested":
      return `${row.actor} asked: ${quoted(text ?? "", 200)}`;
    case "planned":
      return facts(
        `planned: ${title}`,
        reason && `reason ${quoted(reason, 200)}`,
        privateReason && `private reason ${quoted(privateReason, 200)}`,
      );
    case "call":
      return `sent ${method} ${clip(decodeURIComponent(path ?? ""), 160)}${json}`;
    case "answer":
      return `got ${error ?? `${row.status}${json}`}`;
    case "started":
      return facts("started", approvers?.length ? `approved by ${approvers.join(", ")}` : undefined);
    case "target":
    case "finished":
      return facts(
        row.event === "target" ? `${row.target}: ${row.status}` : `ended: ${row.status}`,
        note && clip(note, 300),
      );
    default:
      return facts(`${row.event} by ${row.actor}`, note);
  }
}

export const show = list({
  name: "audit show",
  summary: "Everything on record for one action",
  local: true,
  params: { action: argument(actionNumber, "the action's number") },
  examples: ["audit show 12", "audit show 12 --json"],
  list({ steward, args, now }) {
    const action = steward.action(args.action)?.action;
    if (!action) throw new Refusal(`There is no action #${args.action}.`, "audit list");
    return listing({
      title: `${markOf(action.state)} #${action.id} ${clip(titleOf(action), 120)}`,
      empty: `The record has no rows for #${action.id}. Run audit verify.`,
      rows: steward.auditOf(action.id),
      line: (row) => `${formatTime(row.at, "HH:mm:ss")} ${describe(row)}`,
      columns: AUDIT_COLUMNS,
      footer: [`Asked ${moment(action.createdAt, now)}`],
    });
  },
});
