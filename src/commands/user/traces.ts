/** What an account has left on the server and on Steward's record, for its card. */
import { userWord } from "../../language/ids.js";
import { type Doc, facts, type Line } from "../../render/doc.js";
import { count, moment, relative } from "../../render/units.js";
import { slice } from "../../servers/calls/paging.js";
import type { Account } from "../../servers/contracts.js";
import type { Capability } from "../../servers/server.js";
import { lastSeenOn } from "../device/wording.js";
import type { Context } from "../kit/context.js";
import { markOf, typed } from "../kit/replies/wording.js";
import { unlessSlow } from "../kit/unless-slow.js";
import { CAPABILITIES } from "../report/selection.js";
import { kindFlag } from "../report/wording.js";

const ACTIONS_SHOWN = 3;
const MAX_REPORTS = 100;

/** Asks for all parts at once, while the account is still being looked up. Each is open to a viewer by a command of its own. */
export async function tracesOf(
  { server, now }: Context<unknown>,
  userId: string,
  account: Promise<Account>,
): Promise<Line[]> {
  const missing = new Set<string>();
  async function part<T>(name: string, need: Capability, read: () => Promise<T>): Promise<T | undefined> {
    const answer = await unlessSlow(async () => ({ value: (await server.lacks(need)) ? undefined : await read() }));
    if (!answer) missing.add(name);
    return answer?.value;
  }
  const reportsOf = (kind: keyof typeof CAPABILITIES): Promise<Line | false | undefined> =>
    part("reports", CAPABILITIES[kind], async () => {
      const { rows, total } = await slice(server.use(CAPABILITIES[kind]).list({ reported: userId }), 0, MAX_REPORTS);
      const command = typed(`report list --about ${userWord(userId)}${kindFlag(kind)}`);
      return rows.length > 0 && [`🚩 ${count(total ?? rows.length, "open report")}: `, command];
    });
  const [user, rooms, devices, files, ...reports] = await Promise.all([
    account,
    part("rooms", "footprint", () => server.use("footprint").joinedRooms(userId)),
    part("devices", "devices", () => server.use("devices").list(userId)),
    part("files", "mediaList", () => server.use("mediaList").ofUser(userId).fetch(undefined, 1)),
    reportsOf("event"),
    reportsOf("user"),
  ]);
  const seen = Math.max(user.lastSeenAt ?? 0, lastSeenOn(devices ?? []) ?? 0);
  const isUnreported = reports[0] === false && !reports[1] && !missing.has("reports");
  const lines = [
    seen > 0 && `Last seen ${relative(seen, now)}`,
    facts(
      rooms && `In ${count(rooms.length, "room")}`,
      devices && count(devices.length, "device"),
      files?.total !== undefined && count(files.total, "file"),
    ),
    ...reports,
    isUnreported && "No open reports",
    missing.size > 0 && `No answer about their ${[...missing].sort().join(", ")}`,
  ];
  return lines.flatMap((line) => (line ? [line] : []));
}

/** What Steward will do to them: the end of a timed lock or suspension, and scheduled plans. */
export function scheduledFor({ steward, server, now }: Context<unknown>, userId: string): Line[] {
  return steward.scheduledFor(server.slug, userId).map(({ id, command, plan, dueAt }) => {
    const when = moment(dueAt ?? now, now);
    return plan?.lifts ? `#${id} will ${plan.verb.toLowerCase()} at ${when}` : `⏰ #${id} (${command}) runs at ${when}`;
  });
}

/** The last changes that Steward made to them, alone or among others. */
export async function lastActionsOn({ steward, now }: Context<unknown>, userId: string): Promise<Doc> {
  const { rows } = await steward.outcomes({ target: userId, changes: true }).fetch(undefined, ACTIONS_SHOWN);
  return rows.map(({ status, action, command, at }) =>
    facts(`${markOf(status)} #${action} ${command?.replace(/^user /, "")}`, relative(at, now)),
  );
}
