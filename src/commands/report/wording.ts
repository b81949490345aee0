import { code, type Doc, type Line, quoted } from "../../render/doc.js";
import type { Report, ReportKind } from "../../servers/synapse/reports.js";
import type { Referent } from "../../store/records.js";
import { roomTitle } from "../kit/replies/room-names.js";

/** `report 7`, `user report 2`. Never with `#`, which marks Steward's own actions. */
export const nameOf = ({ kind, id }: Pick<Report, "kind" | "id">): string =>
  `${kind === "user" ? "user " : ""}report ${id}`;

export const kindFlag = (kind: ReportKind): string => (kind === "user" ? " --users" : "");

/** The words that name a report in a command. */
export const reference = ({ kind, id }: Pick<Report, "kind" | "id">): string => `${id}${kindFlag(kind)}`;

/** What a command in reply to a report may leave out. */
export function referentOf({ kind, id, filedAt, reported, room, eventId }: Report): Referent {
  return { report: String(id), aboutUser: kind === "user", filedAt, user: reported, room: room?.id, event: eventId };
}

export function whoReportedWhom({ reporter, reported }: Report): Exclude<Line, string> {
  return [`${reporter} reported `, reported ? code(reported) : "a message that has been purged"];
}

/** All that a viewer may know of a report: not the reported message itself. */
export function describeReport(report: Report): Doc {
  const { room, reason } = report;
  return [
    whoReportedWhom(report),
    room && `In ${roomTitle(room)}`,
    reason ? `Their reason: ${quoted(reason, 300)}` : "They gave no reason.",
  ];
}
