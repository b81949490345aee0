/** What users and their scripts may rely on, one fact to a line, read from the code as it stands. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { USAGE as INIT_USAGE } from "../../src/cli/init/flags.js";
import type { Command } from "../../src/commands/kit/command.js";
import { paramsOf } from "../../src/commands/kit/invocation.js";
import { stepNames } from "../../src/commands/kit/step.js";
import { commands } from "../../src/commands/registry.js";
import { configSchema } from "../../src/config/schema.js";
import { flagName } from "../../src/language/params.js";
import { messageContent } from "../../src/matrix/send/content.js";
import { AUDIT_HEAD, CALL_TAG, LATER_WORK, REPLY_TAG } from "../../src/matrix/wire.js";
import { Monitor, type Readings } from "../../src/monitor/monitor.js";
import type { ReplyTag } from "../../src/store/room/outgoing.js";
import { Store } from "../../src/store/store.js";
import { runCli } from "./bot.js";
import { scratchFolder } from "./child.js";
import type { Json } from "./client.js";
import { freePort } from "./loopback.js";
import { ROOT } from "./paths.js";

export const SURFACE_FILE = join(ROOT, "test", "released", "surface.txt");

/** Each is run beside a valid config and a database, with the homeserver down. */
const CLI_CALLS = [
  "--version",
  "-v",
  "version",
  "--help",
  "help",
  "init --help",
  "init -h",
  "init --no-such-flag",
  "no-such-command",
  "run --config missing.yaml",
  "doctor",
  "audit verify",
  "audit export",
  "audit export --csv",
  "audit export --json",
  "--config steward.yaml audit export",
  "backup copy.db",
  "backup",
  "server set-token no-such-slug",
  "server set-token no-such-slug --shared-secret",
];

function* commandFacts(command: Command): Generator<string> {
  const { name, aliases = [] } = command;
  yield `command ${name}`;
  for (const alias of aliases) yield `command ${name}: alias ${alias}`;
  let position = 0;
  for (const [key, { shape, aliases: otherNames = [] }] of Object.entries(paramsOf(command))) {
    if (shape === "argument") {
      position++;
      yield `command ${name}: argument ${position}`;
      continue;
    }
    for (const flag of [flagName(key), ...otherNames]) {
      yield `command ${name}: --${flag}${shape === "flag" ? " VALUE" : ""}`;
    }
  }
}

function* configFacts(schema: Json, path: string): Generator<string> {
  for (const value of schema.enum ?? []) yield `config ${path}: ${value}`;
  for (const choice of schema.anyOf ?? []) yield* configFacts(choice, path);
  if (typeof schema.additionalProperties === "object") yield* configFacts(schema.additionalProperties, `${path}.*`);
  for (const [key, inner] of Object.entries(schema.properties ?? {})) {
    const name = path ? `${path}.${key}` : key;
    yield `config ${name}`;
    yield* configFacts(inner, name);
  }
}

function environmentFacts(): string[] {
  const files = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" });
  const sources = files.filter((file) => file.endsWith(".ts")).map((file) => readFileSync(join(ROOT, "src", file)));
  const names = sources.join("").matchAll(/(?:env\.|\{ )(STEWARD_[A-Z_]+)/g);
  return [...names].map(([, name]) => `environment ${name}`);
}

async function cliFacts(): Promise<string[]> {
  const folder = scratchFolder("surface");
  const config = {
    homeserver: `http://127.0.0.1:${await freePort()}`,
    accessToken: "token",
    adminRoom: "!admin:example.com",
    operators: { "@alice:example.com": "admin" },
  };
  writeFileSync(join(folder.path, "steward.yaml"), JSON.stringify(config));
  new Store({ dataDir: join(folder.path, "data") }).db.close();
  const facts = [...INIT_USAGE.matchAll(/^ {2}(--[a-z-]+)/gm)].map(([, flag]) => `cli init ${flag}`);
  for (const call of CLI_CALLS) {
    const { code } = await runCli(call.split(" "), { cwd: folder.path, input: "" });
    facts.push(`cli ${call}: exit ${code}`);
  }
  folder.remove();
  return facts;
}

async function monitoringFacts(): Promise<string[]> {
  const readings = { syncAgeMs: 0, storageFailing: false, unsent: 0, auditRows: 0, open: { pending: 0 } };
  const monitor = new Monitor(() => readings as unknown as Readings);
  monitor.count("status", "done", 1);
  const url = `http://127.0.0.1:${await monitor.listen(0, "127.0.0.1")}`;
  const [health, metrics] = await Promise.all([fetch(`${url}/healthz`), fetch(`${url}/metrics`)]);
  const series = (await metrics.text()).match(/^steward_\S+/gm) ?? [];
  return [
    `route /healthz: ${health.status}`,
    `route /metrics: ${metrics.status}`,
    ...series.map((name) => `metric ${name.replace(/="[^"]*"/g, "")}`),
  ];
}

/** The type makes a renamed field or kind fail the type check. */
function replyFacts(): string[] {
  const kinds: ReplyTag["kind"][] = ["prompt", "progress", "result", "error"];
  const tag: ReplyTag = { command: "$command", action: 1, kind: "result", audit: { seq: 1, hash: "" } };
  const content: Json = messageContent({ body: "text", html: "text" }, { mentions: [], tag });
  return [
    `reply msgtype ${content.msgtype}`,
    `reply ${AUDIT_HEAD}`,
    `reply ${CALL_TAG}`,
    `reply ${LATER_WORK}`,
    ...Object.keys(content[REPLY_TAG]).map((key) => `reply ${REPLY_TAG}: ${key}`),
    ...kinds.map((kind) => `reply ${REPLY_TAG}: kind ${kind}`),
  ];
}

export async function currentSurface(): Promise<Set<string>> {
  return new Set([
    ...commands.flatMap((command) => [...commandFacts(command)]),
    ...configFacts(z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" }), ""),
    ...environmentFacts(),
    ...(await cliFacts()),
    ...(await monitoringFacts()),
    ...replyFacts(),
    ...stepNames().map((name) => `step ${name}`),
  ]);
}

export function releasedSurface(): string[] {
  return readFileSync(SURFACE_FILE, "utf8").split("\n").filter(Boolean);
}
