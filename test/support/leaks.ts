import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Bot } from "./bot.js";
import type { Operator } from "./operator.js";

/** The places that hold a secret in the clear: the bot's messages in the room, its log, its files and its record. */
export async function leaksOf(secret: string, bot: Bot, operator: Operator): Promise<string[]> {
  await operator.catchUp();
  const record = await bot.cli(["audit", "export"]);
  if (record.code !== 0) throw new Error(record.output);
  const files = readdirSync(bot.dataDir).filter((name) => name.startsWith("steward.db"));
  const places = {
    room: JSON.stringify(operator.timeline.events.filter((event) => operator.read(event))),
    log: bot.logs(),
    record: record.output,
    ...Object.fromEntries(files.map((name) => [name, readFileSync(join(bot.dataDir, name), "latin1")])),
  };
  return Object.entries(places).flatMap(([place, content]) => (content.includes(secret) ? [place] : []));
}
