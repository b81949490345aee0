import { roomRef, userRef } from "../../language/ids.js";
import { flag, toggle, type Values } from "../../language/params.js";
import { Refusal } from "../../language/refusal.js";
import { integer } from "../../language/values.js";
import type { Pages } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { Report, ReportKind } from "../../servers/synapse/reports.js";
import { findRoomId, userIdOf } from "../kit/lookup.js";
import { reference } from "./wording.js";

export const CAPABILITIES = { event: "eventReports", user: "userReports" } as const;

export const kindParams = {
  users: toggle("reports about users, not messages", { aliases: ["user"], needs: "userReports" }),
};

/** Either side of a report may be on another server, so neither picks the server to ask. */
const party = { label: userRef.label, parse: userRef.parse };

export const filterParams = {
  about: flag(party, "only reports about this user", { aliases: ["sender"], selects: true }),
  by: flag(party, "only reports filed by this user", { aliases: ["reporter"], selects: true }),
  room: flag(roomRef, "only reports from this room", { selects: true }),
};

export const filedAt = flag(integer(), "only if it was filed at this Unix time in ms, as numbers can be reused");

export function refuseSuccessor(report: Report, wanted: number | undefined): void {
  if (wanted === undefined || report.filedAt === wanted) return;
  throw new Refusal("That report is gone, and its number now belongs to another.", `report show ${reference(report)}`);
}

export const kindOf = ({ users }: { users: boolean }): ReportKind => (users ? "user" : "event");

export async function matchingReports(
  server: Server,
  args: Values<typeof kindParams & typeof filterParams> & { reverse?: boolean },
): Promise<Pages<Report>> {
  const { users, about, by, room, reverse = false } = args;
  if (users && room) throw new Refusal("A report about a user belongs to no room. Drop --room or --users.");
  const roomId = room && (await findRoomId(server, room));
  if (room && !roomId) throw new Refusal(`There is no room ${room} on ${server.slug}.`, "room list");
  return server.use(CAPABILITIES[kindOf(args)]).list({
    reported: about && userIdOf(about, server),
    reporter: by && userIdOf(by, server),
    roomId,
    oldestFirst: reverse,
  });
}

export async function requireReport(server: Server, kind: ReportKind, id: number): Promise<Report> {
  const report = await server.use(CAPABILITIES[kind]).find(id);
  if (report) return report;
  const other = kind === "event" ? ", or its room purged. For a report about a user, add --users" : "";
  throw new Refusal(
    `There is no ${kind} report ${id} on ${server.slug}. It may have been dismissed${other}.`,
    kind === "event" ? "report list" : "report list --users",
  );
}
