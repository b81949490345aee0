import { argument } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { clip } from "../../render/doc.js";
import { moment } from "../../render/units.js";
import { formatTime } from "../../time/zone.js";
import { list, listing } from "../kit/command.js";
import { actionNumber } from "../kit/referents.js";
import { markOf, titleOf } from "../kit/replies/wording.js";
import { AUDIT_COLUMNS } from "./rows.js";
import { describeRow } from "./sentences.js";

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
      line: (row) => `${formatTime(row.at, "HH:mm:ss")} ${describeRow(row)}`,
      columns: AUDIT_COLUMNS,
      footer: [`Asked ${moment(action.createdAt, now)}`],
    });
  },
});
