import { usableTaps } from "../actions/plan/answers/usable-taps.js";
import type { Announcement } from "../actions/reply/messages.js";
import { ownAsset } from "../actions/rules/guards.js";
import type { Tap } from "../commands/kit/command.js";
import { isLocal } from "../commands/kit/lookup.js";
import { elsewhere } from "../commands/kit/replies/server-flag.js";
import { typed } from "../commands/kit/replies/wording.js";
import { accountTaps, remoteUserTaps } from "../commands/moderation/user-taps.js";
import { describeReport, kindFlag, nameOf, reference, referentOf } from "../commands/report/wording.js";
import { code, type Doc, facts, items, type Line, quoted, strong } from "../render/doc.js";
import { count, number } from "../render/units.js";
import { ServerError } from "../servers/errors.js";
import type { Server } from "../servers/server.js";
import type { Report, ReportKind } from "../servers/synapse/reports.js";
import type { Followed } from "../store/room/cards.js";
import type { WatchEnv } from "./env.js";

/** One message of the reports feed. */
export interface Post extends Announcement {
  doc: Doc;
}

const MOST_REPORTED = 5;
const MOST_ROOMS = 20;

const roomsOf = (reports: readonly Report[]): string[] =>
  [...new Set(reports.flatMap(({ room }) => room?.id ?? []))].slice(0, MOST_ROOMS);

/** The link keeps IDs that another server chose from being read as words of the command. */
function tapsForMessage(env: WatchEnv, { room, eventId, reported }: Report): Tap[] {
  if (!room || !eventId || !reported) return [];
  if (ownAsset(env, { kind: "room", id: room.id }) || ownAsset(env, { kind: "user", id: reported })) return [];
  const link = `https://matrix.to/#/${encodeURIComponent(room.id)}/${encodeURIComponent(eventId)}`;
  return [{ key: "🧹", label: "redact", command: `event redact ${link}` }];
}

/** What can be done about a user: nothing for one who is unknown, deactivated or the bot. */
async function tapsForUser(
  env: WatchEnv,
  server: Server,
  id: string | undefined,
  rooms: readonly string[],
): Promise<Tap[]> {
  if (!id || ownAsset(env, { kind: "user", id })) return [];
  if (!isLocal(id, server)) return remoteUserTaps(id, rooms);
  const account = await server
    .use("accounts")
    .find(id)
    .catch((error: unknown) => {
      // Anyone can report a made-up ID, and one that the server rejects must not hold up the feed.
      if (!(error instanceof ServerError && error.fate === "refused")) throw error;
    });
  return account ? accountTaps(account, server, { punitive: true, reportedIn: rooms }) : [];
}

const following = ({ slug }: Server, ids: readonly (string | undefined)[], closes = false): Followed[] =>
  ids.flatMap((id) => (id ? { server: slug, id, closes } : []));

function listsOf(env: WatchEnv, server: Server, kinds: Iterable<ReportKind>): Exclude<Line, string> {
  const commands = [...new Set(kinds)].sort().map((kind) => `report list${kindFlag(kind)}${elsewhere(env, server)}`);
  return commands.flatMap((command, i) => [i > 0 && " and ", typed(command)]);
}

export async function reportPost(env: WatchEnv, server: Server, report: Report): Promise<Post> {
  const { reported, eventId, room } = report;
  const name = nameOf(report);
  const which = `${reference(report)} --filed-at ${report.filedAt}`;
  const taps = await usableTaps(env, server, [
    { key: "👁️", label: "read", command: `report show ${which}` },
    ...(await tapsForUser(env, server, reported, roomsOf([report]))),
    ...tapsForMessage(env, report),
    { key: "🗑️", label: "dismiss", command: `report dismiss ${which}` },
  ]);
  const doc: Doc = [["🚩 ", strong(`New ${name}`), ` on ${server.slug}`], ...describeReport(report)];
  return {
    doc,
    taps,
    referent: { ...referentOf(report), server: server.slug },
    story: {
      follows: [...following(server, [reported, eventId, room?.id]), ...following(server, [name], true)],
      told: doc,
    },
  };
}

export async function digestPost(env: WatchEnv, server: Server, reports: readonly Report[]): Promise<Post> {
  const byUser = new Map<string | undefined, Report[]>();
  for (const report of reports) {
    const theirs = byUser.get(report.reported) ?? [];
    theirs.push(report);
    byUser.set(report.reported, theirs);
  }
  const ranked = [...byUser].sort(([, a], [, b]) => b.length - a.length);
  const lines = ranked.slice(0, MOST_REPORTED).map(([id, theirs]): Line => {
    const reporters = [...new Set(theirs.map(({ reporter }) => reporter))];
    const by = reporters.length === 1 ? reporters[0] : count(reporters.length, "user");
    const reason = theirs.find((report) => report.reason)?.reason;
    return [
      id ? code(id) : "Purged messages",
      `: ${facts(`${number(theirs.length)} by ${by}`, reason && quoted(reason, 40))}`,
    ];
  });
  const rest = ranked.length - lines.length;
  const kinds = reports.map(({ kind }) => kind);
  const summary: Doc = [
    items([...lines, rest > 0 && `and ${count(rest, "more user")}`]),
    ["See ", ...listsOf(env, server, kinds)],
  ];
  const users = [...byUser.keys()];
  const only = users.length === 1 ? users[0] : undefined;
  const reportedIn = only ? roomsOf(reports) : [];
  return {
    doc: [["🚩 ", strong(count(reports.length, "new report")), ` on ${server.slug}`], ...summary],
    taps: await usableTaps(env, server, await tapsForUser(env, server, only, reportedIn)),
    referent: { server: server.slug, user: only, reportedIn },
    story: {
      follows: following(server, users),
      told: [["🚩 ", strong(count(reports.length, "report")), ` on ${server.slug}`], ...summary],
    },
  };
}

export function backlogPost(
  env: WatchEnv,
  server: Server,
  lists: readonly { kind: ReportKind; total: number }[],
): Post {
  const total = lists.reduce((sum, list) => sum + list.total, 0);
  const kinds = lists.map(({ kind }) => kind);
  const lead = `🚩 ${count(total, "earlier report is", "earlier reports are")} open on ${server.slug}: `;
  return { doc: [[lead, ...listsOf(env, server, kinds)]] };
}
