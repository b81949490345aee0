import { toggle } from "../../language/params.js";
import { facts, quoted, strong } from "../../render/doc.js";
import { dateCell } from "../../render/export.js";
import { relative } from "../../render/units.js";
import type { Report } from "../../servers/synapse/reports.js";
import { type Listing, list, listing } from "../kit/command.js";
import { typed } from "../kit/replies/wording.js";
import { filterParams, kindOf, kindParams, matchingReports } from "./selection.js";
import { kindFlag, referentOf, whoReportedWhom } from "./wording.js";

const COLUMNS: Listing<Report>["columns"] = {
  report: (report) => report.id,
  filed_at: (report) => dateCell(report.filedAt),
  reporter: (report) => report.reporter,
  user_id: (report) => report.reported,
  reason: (report) => report.reason,
};

const EVENT_COLUMNS: Listing<Report>["columns"] = {
  score: (report) => report.score,
  room_id: (report) => report.room?.id,
  room_name: (report) => report.room?.name,
  event_id: (report) => report.eventId,
};

export const listReports = list({
  name: "report list",
  summary: "List open reports, newest first",
  notes:
    "Reports about messages and about users are two lists, each with its own numbers. " +
    "In an export, user_id is the reported user, so the file works as a list of targets.",
  needs: ["eventReports"],
  params: { ...kindParams, ...filterParams, reverse: toggle("oldest first") },
  examples: ["report list", "report list --users", "report list --about @bad:example.com --csv"],
  async list({ server, args, now }) {
    const hasOtherList = !args.users && !args.room && !(await server.lacks("userReports"));
    const otherList = hasOtherList ? "For reports about users, add --users." : "";
    return listing<Report>({
      title: args.users ? "Reports about users" : "Reports about messages",
      empty: `No reports about ${args.users ? "users" : "messages"} match. ${otherList}`.trim(),
      rows: await matchingReports(server, args),
      standsFor: referentOf,
      ownNumber: ({ id }) => id,
      line: (report) => [
        strong(`${report.id}: `),
        ...whoReportedWhom(report),
        ` · ${facts(report.reason && quoted(report.reason, 40), relative(report.filedAt, now))}`,
      ],
      columns: args.users ? COLUMNS : { ...COLUMNS, ...EVENT_COLUMNS },
      footer: [["More: ", typed(`report show N${kindFlag(kindOf(args))}`)], otherList],
    });
  },
});
