import { z } from "zod";
import type { Link } from "../backend.js";
import { allRows, filtered, type Pages } from "../calls/paging.js";
import { ifPlain } from "./search.js";
import { cursor, offsetPages, text, v1 } from "./wire.js";

export type ReportKind = "event" | "user";

export interface Report {
  kind: ReportKind;
  /** Counted for each kind alone, and given out again once the newest is deleted: only with `filedAt` is it unique. */
  id: number;
  filedAt: number;
  reporter: string;
  /** Unknown once the reported event has been purged. */
  reported: string | undefined;
  reason: string | undefined;
  score?: number | undefined;
  eventId?: string;
  room?: { id: string; name: string | undefined; alias: string | undefined };
  /** Known only to `find`. */
  event?: { type: string; content: Record<string, unknown> } | undefined;
}

export interface ReportFilter {
  reporter?: string | undefined;
  reported?: string | undefined;
  roomId?: string | undefined;
  oldestFirst?: boolean;
}

export interface Reports {
  /** Newest first. The reports of a purged room are not among them. */
  list(filter?: ReportFilter): Pages<Report>;
  find(id: number): Promise<Report | undefined>;
  remove(id: number): Promise<void>;
}

/** The reporter's client chooses the reason and the score, so one of the wrong type must not spoil a whole page. */
const filing = z.object({
  id: z.number(),
  received_ts: z.number(),
  user_id: z.string(),
  reason: text.catch(undefined),
});

const common = (row: z.output<typeof filing>): Pick<Report, "id" | "filedAt" | "reporter" | "reason"> => ({
  id: row.id,
  filedAt: row.received_ts,
  reporter: row.user_id,
  reason: row.reason || undefined,
});

const eventReport = filing
  .extend({
    room_id: z.string(),
    event_id: z.string(),
    sender: text,
    name: text,
    canonical_alias: text,
    score: z.number().optional().catch(undefined),
    event_json: z
      .object({ type: z.string(), content: z.record(z.string(), z.unknown()) })
      .optional()
      .catch(undefined),
  })
  .transform(
    (row): Report => ({
      ...common(row),
      kind: "event",
      reported: row.sender,
      score: row.score,
      eventId: row.event_id,
      room: { id: row.room_id, name: row.name, alias: row.canonical_alias },
      event: row.event_json,
    }),
  );

const userReport = filing
  .extend({ target_user_id: z.string() })
  .transform((row): Report => ({ ...common(row), kind: "user", reported: row.target_user_id }));

const paged = z.object({ next_token: cursor, total: z.number() });
const eventPage = paged
  .extend({ event_reports: z.array(eventReport) })
  .transform((page) => ({ rows: page.event_reports, next: page.next_token, total: page.total }));
const userPage = paged
  .extend({ user_reports: z.array(userReport) })
  .transform((page) => ({ rows: page.user_reports, next: page.next_token, total: page.total }));

const keyOf = ({ id, filedAt }: Report): string => `${id} ${filedAt}`;

/** The server matches parts of IDs, and older releases ignore some filters. */
function exactly(pages: Pages<Report>, { reporter, reported, roomId }: ReportFilter): Pages<Report> {
  if (!reporter && !reported && !roomId) return pages;
  return filtered(
    pages,
    (report) =>
      (!reporter || report.reporter === reporter) &&
      (!reported || report.reported === reported) &&
      (!roomId || report.room?.id === roomId),
  );
}

export function eventReports({ http }: Link): Reports {
  function list(filter: ReportFilter = {}): Pages<Report> {
    const { reporter, reported, roomId, oldestFirst } = filter;
    const query = {
      user_id: ifPlain(reporter),
      event_sender_user_id: ifPlain(reported),
      room_id: ifPlain(roomId),
      dir: oldestFirst ? "f" : "b",
    };
    return exactly(offsetPages(http, v1`/event_reports`, eventPage, { query, keyOf }), filter);
  }
  return {
    list,
    async find(id) {
      const report = await http.find(v1`/event_reports/${id}`, eventReport);
      if (report) return report;
      // A report whose event was purged is still listed, but cannot be fetched.
      for await (const listed of allRows(list())) if (listed.id === id) return listed;
      return undefined;
    },
    remove: (id) => http.send("DELETE", v1`/event_reports/${id}`, undefined, { since: "Synapse 1.79" }),
  };
}

export function userReports({ http }: Link): Reports {
  return {
    list(filter = {}) {
      const query = {
        user_id: ifPlain(filter.reporter),
        target_user_id: ifPlain(filter.reported),
        dir: filter.oldestFirst ? "f" : "b",
      };
      return exactly(offsetPages(http, v1`/user_reports`, userPage, { query, keyOf }), filter);
    },
    find: (id) => http.find(v1`/user_reports/${id}`, userReport),
    remove: (id) => http.send("DELETE", v1`/user_reports/${id}`),
  };
}
