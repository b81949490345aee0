import { readFileSync, writeFileSync } from "node:fs";
import { usageOf } from "../src/commands/general/help-pages.js";
import { generalCommands } from "../src/commands/general/index.js";
import type { Command, CommandParams } from "../src/commands/kit/command.js";
import { STANDARD_FLAGS } from "../src/commands/kit/invocation.js";
import { userSelectors } from "../src/commands/kit/selection/each-user.js";
import { nounOf } from "../src/commands/kit/vocabulary.js";
import { commands } from "../src/commands/registry.js";
import { spelling } from "../src/language/params.js";
import { hammerhead } from "../src/servers/hammerhead/index.js";
import { synapse } from "../src/servers/synapse/index.js";

const FILE = new URL("../docs/commands.md", import.meta.url);
const RISKS = { read: "read", write: "write", destructive: "**needs approval**" };

const prose = (text: string): string => text.replace(/[*<]/g, "\\$&");

/** The products that have all of these capabilities, unless that is every one. */
function onlyOn(needs: readonly string[]): string | undefined {
  const able = [synapse, hammerhead].filter(({ offers }) => needs.every((need) => need in offers));
  return able.length === 1 ? `${able[0]?.product} only` : undefined;
}

function paramLines(params: CommandParams, commandLimit?: string): string[] {
  return Object.entries(params).map(([key, param]) => {
    const limit = param.needs && !commandLimit && onlyOn([param.needs]);
    const remarks = [
      param.aliases && `also ${param.aliases.map((alias) => `\`--${alias}\``).join(", ")}`,
      limit,
    ].filter(Boolean);
    return `- \`${spelling(key, param)}\`: ${prose(param.help)}${remarks.length > 0 ? ` (${remarks.join("; ")})` : ""}`;
  });
}

function section(command: Command): string[] {
  const limit = onlyOn(command.needs ?? []);
  const selects = command.params.users === userSelectors.users;
  const readsFile = !selects && command.params.column === userSelectors.column;
  const isShared = (key: string): boolean => (selects && key in userSelectors) || (readsFile && key === "column");
  const own = Object.entries(command.params).filter(([key]) => !isShared(key));
  const aliases = command.aliases && `also ${command.aliases.map((alias) => `\`${alias}\``).join(", ")}`;
  const traits = [
    RISKS[command.risk],
    command.role,
    command.type === "list" && "a list",
    selects && "selects users",
    readsFile && "takes [`--column`](files.md)",
    limit,
    aliases,
  ];
  return [
    `### \`${usageOf(command)}\``,
    prose(`${command.summary}. ${command.notes ?? ""}`.trim()),
    traits.filter(Boolean).join(" · "),
    paramLines(Object.fromEntries(own), limit).join("\n"),
    ["```", ...command.examples.map((example) => `!admin ${example}`), "```"].join("\n"),
  ];
}

function page(): string {
  const topicOf = (command: Command): string => (generalCommands.includes(command) ? "general" : nounOf(command));
  const topics = [...new Set(commands.map(topicOf))];
  const parts = [
    "# Commands",
    "<!-- Generated from the declarations in src/commands by `npm run docs`. -->",
    "Each command follows `!admin`, and is listed with its risk and the lowest role that may run it. " +
      "[Using Steward](usage.md) explains roles, approval, and how to type users, rooms and times.",
    topics.map((topic) => `[${topic}](#${topic})`).join(" · "),
    "## Flags that many commands share",
    ...["Everywhere, beside `--help`:", paramLines(STANDARD_FLAGS.query).join("\n")],
    ...["On changes:", paramLines(STANDARD_FLAGS.change).join("\n")],
    ...["For [routines](upkeep.md#routines):", paramLines(STANDARD_FLAGS.routine).join("\n")],
    ...["On lists:", paramLines(STANDARD_FLAGS.list).join("\n")],
    ...["On commands that select users:", paramLines(userSelectors).join("\n")],
    ...topics.flatMap((topic) => [
      `## ${topic}`,
      ...commands.filter((command) => topicOf(command) === topic).flatMap(section),
    ]),
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

if (!process.argv.includes("--check")) writeFileSync(FILE, page());
else if (readFileSync(FILE, "utf8") !== page()) {
  console.error("docs/commands.md is out of date. Run: npm run docs");
  process.exitCode = 1;
}
