import { argument } from "../../language/params.js";
import { clip, code, type Doc, facts, quotation, strong } from "../../render/doc.js";
import { moment } from "../../render/units.js";
import { maskSecrets } from "../../servers/calls/masking.js";
import type { Report } from "../../servers/synapse/reports.js";
import type { Role } from "../../store/records.js";
import { query, reaches } from "../kit/command.js";
import { reportNumber } from "../kit/referents.js";
import { elsewhere } from "../kit/replies/server-flag.js";
import { typed } from "../kit/replies/wording.js";
import { filedAt, kindOf, kindParams, refuseSuccessor, requireReport } from "./selection.js";
import { describeReport, nameOf, reference, referentOf } from "./wording.js";

const MAX_LINES = 12;

/** A message of many short lines would push the rest off the screen. */
function compact(text: string): string {
  const lines = text.split(/[\n\r\v\f\u0085\u2028\u2029]+/);
  return [...lines.slice(0, MAX_LINES), lines.slice(MAX_LINES).join(" ⏎ ")].join("\n").trimEnd();
}

function contentOf({ type, content }: NonNullable<Report["event"]>, role: Role, isInOwnRoom: boolean): Doc {
  if (!reaches(role, "moderator")) return ["Seeing the message needs a moderator."];
  if (isInOwnRoom) return ["The message is [hidden]: it is in one of Steward's own rooms, and may hold a secret."];
  if (Object.keys(content).length === 0) return ["The message has been redacted."];
  if (type === "m.room.encrypted") return ["The message is encrypted, so the server cannot show it."];
  const { body, url } = content;
  const text = typeof body === "string" ? body : `${type} ${JSON.stringify(content)}`;
  return [
    quotation(compact(clip(String(maskSecrets(text)), 1_500))),
    typeof url === "string" && ["Media: ", code(clip(url, 200))],
  ];
}

export const showReport = query({
  name: "report show",
  summary: "Show a report and the reported message",
  notes: "The message itself is shown only when a moderator or an admin asks.",
  needs: ["eventReports"],
  params: { id: argument(reportNumber, "the report's number"), ...kindParams, filedAt },
  examples: ["report show 7", "report show 2 --users"],
  async run({ server, servers, args, role, now, steward }) {
    const report = await requireReport(server, kindOf(args), args.id);
    refuseSuccessor(report, args.filedAt);
    const { event, eventId, score } = report;
    // Each server numbers its own reports, so the command to copy must not go to another.
    const flag = elsewhere({ servers }, server);
    const doc = [
      ["🚩 ", strong(nameOf(report).replace(/^./, (first) => first.toUpperCase())), flag && ` on ${server.slug}`],
      ...describeReport(report),
      facts(`Filed ${moment(report.filedAt, now)}`, score !== undefined && `score ${score}`),
      eventId && ["Event ", code(eventId)],
      ...(event ? contentOf(event, role, steward.isOwnRoom(report.room?.id ?? "")) : []),
      ["To close it: ", typed(`report dismiss ${reference(report)}${flag}`)],
    ];
    return { doc, about: referentOf(report) };
  },
});
