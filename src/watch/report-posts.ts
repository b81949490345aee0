import { read, requestFor } from "../actions/plan/request.js";
import { ownAsset } from "../actions/rules/guards.js";
import { isLocal } from "../commands/kit/lookup.js";
import { typed } from "../commands/kit/wording.js";
import { lackForLocalTakedown } from "../commands/moderation/takedown.js";
import { describeReport, kindFlag, nameOf, reference } from "../commands/report/wording.js";
import { userWord } from "../language/ids.js";
import { code, type Doc, facts, items, type Line, quoted, strong } from "../render/doc.js";
import { count, number } from "../render/units.js";
import { ServerError } from "../servers/errors.js";
import { MAIN } from "../servers/registry.js";
import type { Server } from "../servers/server.js";
import type { Report, ReportKind } from "../servers/synapse/reports.js";
import type { WatchEnv } from "./env.js";

/** One message of the reports feed. */
export interface Post {
  doc: Doc;
  shortcuts: Record<string, string>;
}

interface Remedy {
  key: string;
  label: string;
  command: string;
}

const MOST_REPORTED = 5;

const elsewhere = (env: WatchEnv, { slug }: Server): string =>
  slug === MAIN && env.servers.default().slug === MAIN ? "" : ` --server ${slug}`;

async function canRun(env: WatchEnv, server: Server, command: string): Promise<boolean> {
  const reading = read(env, requestFor(command), env.now());
  if (!reading || "refusal" in reading) return false;
  const lacks = await Promise.all((reading.command.needs ?? []).map((need) => server.lacks(need)));
  return !lacks.some(Boolean);
}

async function possible(env: WatchEnv, server: Server, remedies: Remedy[]): Promise<Remedy[]> {
  const runs = await Promise.all(remedies.map(({ command }) => canRun(env, server, command)));
  return remedies.filter((_, i) => runs[i]);
}

/** The link keeps IDs that another server chose from being read as words of the command. */
function remediesForMessage(
  env: WatchEnv,
  server: Server,
  { room, eventId, reported }: Report,
): Promise<Remedy[]> | [] {
  if (!room || !eventId || !reported) return [];
  if (ownAsset(env, { kind: "room", id: room.id }) || ownAsset(env, { kind: "user", id: reported })) return [];
  const link = `https://matrix.to/#/${encodeURIComponent(room.id)}/${encodeURIComponent(eventId)}`;
  return possible(env, server, [{ key: "🧹", label: "redact", command: `event redact ${link}` }]);
}

/** What can be done about a user: nothing for one who is unknown, deactivated or the bot. A remote one's lock is a ban. */
async function remediesFor(env: WatchEnv, server: Server, id: string | undefined): Promise<Remedy[]> {
  if (!id || ownAsset(env, { kind: "user", id })) return [];
  const takedown = { key: "🔨", label: "take down", command: `takedown ${userWord(id)}` };
  if (!isLocal(id, server))
    return possible(env, server, [{ key: "🔒", label: "ban", command: `ban ${userWord(id)}` }, takedown]);
  const account = await server
    .use("accounts")
    .find(id)
    .catch((error: unknown) => {
      // Anyone can report a made-up ID, and one that the server rejects must not hold up the feed.
      if (!(error instanceof ServerError && error.fate === "refused")) throw error;
    });
  if (!account || account.deactivated) return [];
  return possible(env, server, [
    ...(account.locked ? [] : [{ key: "🔒", label: "lock", command: `lock ${id}` }]),
    ...((await lackForLocalTakedown(server)) ? [] : [takedown]),
  ]);
}

/** A shortcut names its server, as the default may have changed by the time that it is tapped. */
function offering(env: WatchEnv, server: Server, doc: Doc, remedies: readonly Remedy[]): Post {
  const legend = env.policy.settings.approvals.byReaction
    ? facts(...remedies.map(({ key, label }) => `${key} ${label}`))
    : items(remedies.map(({ command }) => [typed(command + elsewhere(env, server))]));
  const shortcuts = remedies.map(({ key, command }) => [key, `${command} --server ${server.slug}`]);
  return { doc: [...doc, legend], shortcuts: Object.fromEntries(shortcuts) };
}

function listsOf(env: WatchEnv, server: Server, kinds: Iterable<ReportKind>): Exclude<Line, string> {
  const commands = [...new Set(kinds)].sort().map((kind) => `report list${kindFlag(kind)}${elsewhere(env, server)}`);
  return commands.flatMap((command, i) => [i > 0 && " and ", typed(command)]);
}

export async function reportPost(env: WatchEnv, server: Server, report: Report): Promise<Post> {
  const doc: Doc = [
    ["🚩 ", strong(`New ${nameOf(report)}`), ` on ${server.slug}`],
    ...describeReport(report),
    report.kind === "event" && ["To read it: ", typed(`report show ${report.id}${elsewhere(env, server)}`)],
  ];
  const dismiss = `report dismiss ${reference(report)} --filed-at ${report.filedAt}`;
  const remedies = [
    ...(await remediesFor(env, server, report.reported)),
    ...(await remediesForMessage(env, server, report)),
  ];
  return offering(env, server, doc, [...remedies, { key: "🗑️", label: "dismiss", command: dismiss }]);
}

export async function digestPost(env: WatchEnv, server: Server, reports: readonly Report[]): Promise<Post> {
  const byUser = new Map<string | undefined, Report[]>();
  for (const report of reports) byUser.get(report.reported)?.push(report) ?? byUser.set(report.reported, [report]);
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
  const doc: Doc = [
    ["🚩 ", strong(count(reports.length, "new report")), ` on ${server.slug}`],
    items([...lines, rest > 0 && `and ${count(rest, "more user")}`]),
    ["See ", ...listsOf(env, server, kinds)],
  ];
  return offering(env, server, doc, ranked.length === 1 ? await remediesFor(env, server, ranked[0]?.[0]) : []);
}

export function backlogPost(
  env: WatchEnv,
  server: Server,
  lists: readonly { kind: ReportKind; total: number }[],
): Post {
  const total = lists.reduce((sum, list) => sum + list.total, 0);
  const kinds = lists.map(({ kind }) => kind);
  const lead = `🚩 ${count(total, "earlier report is", "earlier reports are")} open on ${server.slug}: `;
  return { doc: [[lead, ...listsOf(env, server, kinds)]], shortcuts: {} };
}
