import { flagName, spelling } from "../../language/params.js";
import { code, type Doc, facts, items, type Span, strong } from "../../render/doc.js";
import type { Capability } from "../../servers/server.js";
import type { Command } from "../kit/command.js";
import { STANDARD_FLAGS } from "../kit/invocation.js";
import { typed } from "../kit/replies/wording.js";
import { userSelectors } from "../kit/selection/each-user.js";
import { nounOf } from "../kit/vocabulary.js";
import { type Groups, TASKS, VERBS } from "./help-groups.js";

const RISKS = { read: "runs at once", write: "runs at once", destructive: "needs approval" };

/** `user deactivate [USER…]`: the arguments and the flags that must be given. */
export function usageOf(command: Command): string {
  const parts = Object.entries(command.params).flatMap(([key, param]) => {
    if (param.required || (param.many && param.type.label !== "WORD" && param.shape === "argument"))
      return [spelling(key, param)];
    return param.shape === "argument" ? [`[${spelling(key, param)}]`] : [];
  });
  return [command.name, ...parts].join(" ");
}

/** A line for each group that has any of the commands, and one for the rest. */
function grouped(groups: Groups, byKey: ReadonlyMap<string, Command>, spell: (command: Command) => Span[]): Doc {
  const named = Object.values(groups).flat();
  const rest = [...byKey.keys()].filter((key) => !named.includes(key));
  return Object.entries({ ...groups, Also: rest }).map(([heading, keys]) => {
    const members = keys.flatMap((key) => byKey.get(key) ?? []);
    const spans = members.flatMap((command, i) => [i > 0 && ", ", ...spell(command)]);
    return members.length > 0 && [strong(`${heading}:`), " ", ...spans];
  });
}

export function firstPage(commands: readonly Command[]): Doc {
  const nouns = new Set(commands.filter(({ name }) => name.includes(" ") || name === "api").map(nounOf));
  const short = (command: Command): string =>
    usageOf({
      ...command,
      name: command.aliases?.find((alias) => command.name.endsWith(` ${alias}`)) ?? command.name,
    }).replace(/ \[.*\]/, "");
  const tasks = Object.values(TASKS).flat();
  const shown = commands.filter(
    ({ name }) => tasks.includes(name) || (!name.includes(" ") && !nouns.has(name) && name !== "help"),
  );
  return [
    [strong("Steward"), ": start each command with ", code("!admin")],
    ...grouped(TASKS, new Map(shown.map((command) => [command.name, command])), (command) => [code(short(command))]),
    [strong("Topics:"), ` ${[...nouns].join(", ")}`],
    ["More: ", typed("help user"), ", ", typed("help lock")],
  ];
}

export function topicPage(noun: string, commands: readonly Command[]): Doc {
  const verb = (command: Command): string => command.name.slice(noun.length + 1) || noun;
  const asks = ({ risk }: Command): boolean => risk === "destructive";
  const spell = (command: Command): Span[] => [code(verb(command)), asks(command) ? " ⚠️" : ""];
  const groups = VERBS[noun];
  const rows = groups
    ? grouped(groups, new Map(commands.map((command) => [verb(command), command])), spell)
    : [items(commands.map((command) => [...spell(command), asks(command) ? " " : " – ", command.summary]))];
  const example = commands.find(({ type }) => type === "change") ?? commands[0];
  return [
    [typed(`${noun} …`)],
    ...rows,
    commands.some(asks) && "⚠️ asks for approval first.",
    ["More: ", typed(`help ${example?.name}`)],
  ];
}

function standardFlagsOf({ type, local, oneOff }: Command): string[] {
  if (local && type === "query") return [];
  const keys = new Set(Object.keys(STANDARD_FLAGS[type]));
  if (!local) for (const key of Object.keys(STANDARD_FLAGS.query)) keys.add(key);
  if (!oneOff) keys.add("every");
  return [...keys];
}

/** Every change to users shares these flags, and explaining them each time would fill the screen. */
function userSelectorsOf({ params }: Command): string[] {
  if (params.match !== userSelectors.match) return [];
  const shared = Object.entries(userSelectors).filter(([key, param]) => params[key] === param);
  return shared.filter(([, { shape }]) => shape !== "argument").map(([key]) => key);
}

export function commandPage(command: Command, has: (need: Capability) => boolean): Doc {
  const params = Object.entries(command.params)
    .filter(([, { needs }]) => !needs || has(needs))
    .sort(([, a], [, b]) => Number(b.shape === "argument") - Number(a.shape === "argument"));
  const shared = userSelectorsOf(command);
  const selectors = params.filter(([key]) => shared.includes(key));
  const own = params.filter(([key]) => !shared.includes(key));
  const flags = standardFlagsOf(command).map((key) => `--${flagName(key)}`);
  return [
    [typed(usageOf(command))],
    `${command.summary}. ${command.notes ?? ""}`.trim(),
    facts(`Role: ${command.role}`, RISKS[command.risk], command.aliases && `also: ${command.aliases.join(", ")}`),
    items(own.map(([key, param]) => [code(spelling(key, param)), ` – ${param.help}`])),
    selectors.length > 0 && `To select users: ${selectors.map(([key, param]) => spelling(key, param)).join(", ")}`,
    flags.length > 0 && `Also takes ${flags.join(" ")}`,
    command.publicReason && "Members of the rooms can read a --reason. A --private-reason stays here.",
    "For example:",
    ...command.examples.map((example) => [typed(example)]),
  ];
}
