import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { parse } from "csv-parse/sync";
import pMap from "p-map";
import { CALL_TAG } from "../../src/matrix/wire.js";
import { DATABASE_FILE } from "../../src/store/store.js";
import { type Json, path, V3 } from "../../test/support/client.js";
import { auditRows } from "../../test/support/fleet.js";
import { isFinal, type Reply, replaces } from "../../test/support/reply.js";
import type { RoomEvent } from "../../test/support/timeline.js";
import { until } from "../../test/support/until.js";
import type { Arena, Issued } from "./arena.js";
import type { Change, Claim, Command, History } from "./history.js";
import { powerLeft } from "./in-rooms.js";
import { inSynapseTerms, isToMas } from "./mas.js";
import { reportsTold } from "./reports.js";
import { routinesOf } from "./routines.js";
import { isChange } from "./traps.js";

/** The bot has nothing left to send once it has been silent for so long. */
const QUIET_MS = 2_000;

/** As the server now has them, so that what was redacted is gone. */
async function eventsIn({ alice }: Arena, roomId: string): Promise<RoomEvent[]> {
  const events: RoomEvent[] = [];
  for (let from = ""; ; ) {
    const page = await alice.get(V3 + path`/rooms/${roomId}/messages?dir=b&limit=500` + from);
    events.push(...page.chunk);
    if (!page.end) return events.reverse();
    from = path`&from=${page.end}`;
  }
}

async function textOf(reply: Reply): Promise<string> {
  return reply.content.msgtype === "m.file" ? (await reply.file()).text : reply.body;
}

async function directMessages(arena: Arena): Promise<string[]> {
  const { alice } = arena;
  // Synapse would answer a filter that it has seen from its cache.
  const filter = JSON.stringify({ room: { timeline: { limit: 1, not_types: [randomUUID()] } } });
  const { invite, join: joined } = (await alice.get(V3 + path`/sync?filter=${filter}`)).rooms;
  const direct = Object.keys({ ...invite, ...joined }).filter((roomId) => roomId !== alice.roomId);
  const rooms = await pMap(direct, async (roomId) => eventsIn(arena, await alice.join(roomId)));
  return pMap(
    rooms.flat().flatMap((event) => alice.read(event) ?? []),
    textOf,
    { concurrency: 4 },
  );
}

/** A bulk result lists, in its file, the targets that were not done. */
async function claimsOf(final: Reply | undefined): Promise<(mark: string) => Claim> {
  if (!final) return () => "unknown";
  if (final.content.msgtype !== "m.file") {
    if (/outcome unknown|Part of it may be done/.test(final.body)) return () => "unknown";
    return () => (final.kind === "result" ? "done" : "not done");
  }
  const rows: string[][] = parse(await textOf(final), { bom: true });
  return (mark) => {
    const outcome = rows.find(([id]) => id?.endsWith(mark))?.[2];
    if (outcome === undefined) return "done";
    return outcome === "unknown" ? "unknown" : "not done";
  };
}

async function commandOf({ subjects, ...issued }: Issued, finals: Reply[], changes: Change[]): Promise<Command> {
  const claim = await claimsOf(finals.find(({ command }) => command === issued.eventId));
  const targets = await pMap(subjects, async ({ mark, applied }) => {
    const own = changes.filter(({ text }) => text.includes(mark));
    const password = issued.typedSecret ? undefined : /"new_password":"([^"]+)"/.exec(own[0]?.text ?? "")?.[1];
    return { mark, claim: claim(mark), applied: Number(await applied(own)), password };
  });
  return { ...issued, targets };
}

/** The database with its log and the spool, byte for byte. */
function storedIn(dataDir: string): string {
  const names = readdirSync(dataDir, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => /^(steward\.db|spool)/.test(name)).map((name) => join(dataDir, name));
  return files.map((file) => (statSync(file).isFile() ? readFileSync(file, "latin1") : "")).join("\n");
}

/** On a busy machine, a bot that has more to say can be silent for a while. */
function hasUnsent(dataDir: string): boolean {
  const db = new Database(join(dataDir, DATABASE_FILE), { readonly: true });
  const unsent = db.prepare("SELECT 1 FROM outbox WHERE sealed IS NOT NULL").get();
  db.close();
  return unsent !== undefined;
}

/** Restarts the bot once more, so that whatever it would repeat is repeated, and ends it when it has gone quiet. */
async function windDown(arena: Arena): Promise<void> {
  const { bot } = arena.world;
  await bot.restart();
  const readyAt = Date.now();
  const lastWrite = (): number => arena.calls.findLast(({ call }) => call.method !== "GET")?.at ?? 0;
  const isQuiet = (): boolean => Date.now() - Math.max(readyAt, lastWrite()) > QUIET_MS && !hasUnsent(bot.dataDir);
  await until("the bot to go quiet", isQuiet, arena.setting.patienceMs);
  await bot.stop();
}

/** Gathers the history from the room, the proxy, the server and the bot's CLI. It ends the bot. */
export async function observe(arena: Arena): Promise<History> {
  const { alice, world, issued } = arena;
  const { bot } = world;
  await bot.kill();
  const crashed = storedIn(bot.dataDir);
  await windDown(arena);
  await alice.catchUp();
  const events = await eventsIn(arena, world.roomId);
  const own = events.filter(({ sender }) => sender === world.botId);
  const replies = own.flatMap((event) => (replaces(event) ? [] : (alice.read(event) ?? [])));
  const finals = replies.filter(isFinal);
  const prompts = replies.filter(({ kind, content }) => kind === "prompt" && content.msgtype !== "m.file");
  const bodies = replies.map(({ body }) => body);
  const { mas } = world;
  await mas?.jobs.idle();
  const sent = arena.calls
    .filter(({ call }) => isChange(call))
    .map(({ at, call }) => ({ at, call: mas && isToMas(call) ? { ...call, body: inSynapseTerms(mas, call) } : call }));
  const changes = sent.map(({ at, call: { method, url, path, body, forwarded, status } }) => {
    return { at, method, url, text: `${path} ${JSON.stringify(body)}`, reached: forwarded && status !== 429 };
  });
  const [audit, verdict] = await Promise.all([auditRows(bot), bot.cli(["audit", "verify"])]);
  const secrets: Json[] = [
    mas?.state.config.clientSecret,
    ...issued.map(({ typedSecret }) => typedSecret),
    ...sent.map(({ call }) => call.body?.new_password),
    ...arena.calls.map(({ call }) => call.headers.authorization?.replace("Bearer ", "")),
  ];
  return {
    commands: await pMap(issued, (one) => commandOf(one, finals, changes), { concurrency: 4 }),
    routines: await routinesOf(arena),
    changes,
    eventIds: events.map(({ event_id }) => event_id),
    finals: finals.map((final) => ({ ...final, beforeRestore: arena.restore?.replies.has(final.eventId) })),
    calls: own
      .filter(({ content }) => CALL_TAG in content)
      .map(({ content, origin_server_ts: at }) => {
        return { at, about: content["m.relates_to"]?.["m.in_reply_to"]?.event_id, line: content.body };
      }),
    promptsForOthers: arena.setting.secondApprover ? prompts.map(({ eventId }) => eventId) : [],
    reports: {
      filed: arena.reports,
      told: reportsTold(bodies),
      wereNews: bodies.some((body) => /^🚩 (\d+ )?new /i.test(body)),
    },
    kills: arena.kills,
    restore: arena.restore,
    unreadable: own.filter(({ type }) => type === "m.room.encrypted").map(({ event_id }) => event_id),
    audit,
    powerLeft: await powerLeft(world.synapse, world.botId),
    chain: { ok: verdict.code === 0, output: verdict.output },
    secrets: [...new Set<string>(secrets.filter(Boolean))],
    places: {
      room: JSON.stringify([events, await pMap(replies, textOf, { concurrency: 4 })]),
      log: bot.logs(),
      "data folder": crashed + storedIn(bot.dataDir),
      "audit export": JSON.stringify(audit),
    },
    confided: await directMessages(arena),
  };
}
