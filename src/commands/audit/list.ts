import { userRef } from "../../language/ids.js";
import { parseLink } from "../../language/links.js";
import { flag, toggle } from "../../language/params.js";
import { pastTime } from "../../language/time/times.js";
import { oneOf, phrase, word } from "../../language/values.js";
import { clip, facts, type Span } from "../../render/doc.js";
import { relative } from "../../render/units.js";
import type { Server } from "../../servers/server.js";
import { type AuditRow, OUTCOMES } from "../../store/records.js";
import { type Command, list, listing } from "../kit/command.js";
import { findRoomId, userIdOf } from "../kit/lookup.js";
import { markOf, typed } from "../kit/replies/wording.js";
import { Vocabulary } from "../kit/vocabulary.js";
import { unknownTopic } from "../reading/suggestions/commands-meant.js";
import { AUDIT_COLUMNS, detailOf } from "./rows.js";
import { endingOf } from "./sentences.js";

const BRIEF_LENGTH = 75;
const MIN_TITLE = 24;

function commandNames(topic: string, commands: readonly Command[]): string[] {
  const vocabulary = new Vocabulary(commands);
  const words = topic.split(/[\s.]+/);
  const family = words.length === 1 ? vocabulary.under(topic) : [];
  const command = vocabulary.find(words)?.command;
  if (family.length === 0 && !command) throw unknownTopic(words, vocabulary, "audit list --command");
  return (command && family.length === 0 ? [command] : family).map(({ name }) => name);
}

/** A bare name is a user; `=name` is any other target, such as a token or a server. */
async function targetId(typedTarget: string, server: Server): Promise<string> {
  const target = parseLink(typedTarget)?.id ?? typedTarget;
  if (target.startsWith("#")) return (await findRoomId(server, target)) ?? target;
  if (target.startsWith("=")) return target.slice(1);
  return /^@?[\w.=/+-]+$/.test(target) ? userIdOf({ localpart: target.replace(/^@/, "") }, server) : target;
}

const targetWord = (id: string): string => (id.includes(":") ? id : `=${id}`);

/** The same list with `--changes`. Its IDs are whole, so it needs no `--server`. */
function withoutReads(filters: Record<string, string | undefined>): Span {
  const given = Object.entries(filters).flatMap(([name, value]) => (value ? { name, value } : []));
  const isPlain = given.every(({ value }) => /^[\w@!#$=:./+-]+(?: [a-z][a-z-]*)?$/.test(value));
  if (!isPlain) return "add --changes";
  return typed(["audit list --changes", ...given.map(({ name, value }) => `--${name} ${value}`)].join(" "));
}

const numberOf = ({ action }: AuditRow): string => (action === null ? "" : `#${action} `);
const titleOf = (row: AuditRow): string => detailOf(row).title ?? `${row.command} ${row.target}`;

/** At most two lines of a phone. Local names go without their server, and `audit show` has the rest. */
function briefLine(row: AuditRow, { serverName }: Server, now: number): string {
  const short = (text: string): string =>
    text
      .split(" ")
      .map((word) => (word.endsWith(`:${serverName}`) ? word.slice(0, -serverName.length - 1) : word))
      .join(" ");
  const head = `${markOf(row.status)} ${numberOf(row)}`;
  const tail = facts(row.status !== "done" && endingOf(row), `by ${short(row.actor)} ${relative(row.at, now)}`);
  const room = Math.max(MIN_TITLE, BRIEF_LENGTH - head.length - tail.length);
  return facts(head + clip(short(titleOf(row)), room), tail);
}

export const listAudit = list({
  name: "audit list",
  summary: "What was done, newest first",
  notes: "One line for each action that has ended. Open ones are under pending and job list.",
  local: true,
  params: {
    changes: toggle("only changes that ran: no reads, refusals or dry runs"),
    actor: flag(userRef, "only what this person asked for"),
    target: flag(word("TARGET"), "only what concerns this user, room or file; =NAME for anything else"),
    command: flag(phrase("NAME"), "only this command, or those of this topic"),
    status: flag(oneOf(OUTCOMES, "STATUS"), `only this outcome: ${OUTCOMES.join(", ")}`),
    since: flag(pastTime, "only since then"),
  },
  examples: [
    "audit list --changes --since 1d",
    "audit list --target @bad:example.com",
    "audit list --command deactivate --csv",
  ],
  async list({ steward, args, server, commands, now }) {
    const actor = args.actor && userIdOf(args.actor, server);
    const target = args.target && (await targetId(args.target, server));
    const since = args.since === undefined ? undefined : new Date(args.since).toISOString();
    const filters = { actor, target: target && targetWord(target), command: args.command, status: args.status, since };
    return listing({
      title: "Audit record",
      empty: "Nothing on record matches.",
      rows: steward.outcomes({
        actor,
        target,
        commands: args.command ? commandNames(args.command, commands) : undefined,
        status: args.status,
        since: args.since,
        changes: args.changes,
      }),
      standsFor: ({ action }) => ({ action: action?.toString() }),
      ownNumber: ({ action }) => action ?? 0,
      line: (row) =>
        facts(
          `${markOf(row.status)} ${numberOf(row)}${clip(titleOf(row), 120)}`,
          row.status !== "done" && endingOf(row),
          `by ${row.actor} ${relative(row.at, now)}`,
        ),
      briefLine: (row) => briefLine(row, server, now),
      columns: AUDIT_COLUMNS,
      footer: [["More: ", typed("audit show N")], !args.changes && ["Without reads: ", withoutReads(filters)]],
    });
  },
});
