import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Bot } from "./bot.js";
import type { Client, Json } from "./client.js";
import type { Operator } from "./operator.js";

interface Registered {
  serverName: string;
  url: string;
  admin: Client;
}

/** Adds a server, gives it its admin's token and enables it, as an operator would. */
export async function register(
  { bot, alice }: { bot: Bot; alice: Operator },
  slug: string,
  { serverName, url, admin }: Registered,
  kind = "synapse",
): Promise<void> {
  await alice.confirm(`!admin server add ${slug} --kind ${kind} --server-name ${serverName} --url ${url}`);
  const stored = await bot.cli(["server", "set-token", slug], { input: `${admin.accessToken}\n` });
  if (stored.code !== 0) throw new Error(stored.output);
  const { done } = await alice.confirm(`!admin server enable ${slug}`);
  if (done.kind !== "result") throw new Error(done.body);
}

export async function auditRows(bot: Bot): Promise<Json[]> {
  const { stdout } = await bot.cli(["audit", "export"]);
  return stdout.split("\n").flatMap((line) => (line ? JSON.parse(line) : []));
}

/** Everywhere that a secret must not be: the bot's messages, its log, and its database as it lies on disk. */
export function exposed(bot: Bot, operator: Operator): string {
  const files = readdirSync(bot.dataDir).filter((name) => name.startsWith("steward.db"));
  const stored = files.map((name) => readFileSync(join(bot.dataDir, name), "latin1"));
  return [JSON.stringify(operator.replies()), bot.logs(), ...stored].join("\n");
}
