import { flagName, manyArguments, spelling } from "../../language/params.js";
import { word } from "../../language/values.js";
import { code, type Doc, facts, items, type Span, strong } from "../../render/doc.js";
import { ServerError } from "../../servers/errors.js";
import type { Capability, Server } from "../../servers/server.js";
import { type Command, query, reaches } from "../kit/command.js";
import { STANDARD_FLAGS } from "../kit/invocation.js";
import { typed } from "../kit/replies/wording.js";
import { userSelectors } from "../kit/selection/each-user.js";
import { nounOf, Vocabulary } from "../kit/vocabulary.js";
import { unknownTopic } from "../reading/suggestions/commands-meant.js";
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

/** Help must work while the server is down, so then only its kind is taken into account. */
async function abilities(server: Server, commands: readonly Command[]): Promise<(need: Capability) => boolean> {
  const needs = commands.flatMap((command) => [
    ...(command.needs ?? []),
    ...Object.values(command.params).flatMap((p) => p.needs ?? []),
  ]);
  const lacking = new Set<Capability>();
  try {
    for (const need of new Set(needs)) if (await server.lacks(need)) lacking.add(need);
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
  }
  return (need) => server.offers(need) && !lacking.has(need);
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

function overview(commands: readonly Command[]): Doc {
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

function family(noun: string, commands: readonly Command[]): Doc {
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
const isUserSelector = (key: string, param: Command["params"][string]): boolean =>
  param.shape !== "argument" &&
  Object.entries(userSelectors).some((shared) => shared[0] === key && shared[1] === param);

function page(command: Command, has: (need: Capability) => boolean): Doc {
  const params = Object.entries(command.params)
    .filter(([, { needs }]) => !needs || has(needs))
    .sort(([, a], [, b]) => Number(b.shape === "argument") - Number(a.shape === "argument"));
  const selectors = params.filter(([key, param]) => isUserSelector(key, param));
  const own = params.filter(([key, param]) => !isUserSelector(key, param));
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

export const help: Command = query({
  name: "help",
  summary: "List commands, or explain one",
  local: true,
  params: { topic: manyArguments(word("WORD"), "a topic or a command", { required: false }) },
  examples: ["help", "help user", "help user deactivate"],
  async run({ args: { topic }, commands, server, role }) {
    const has = await abilities(server, commands);
    const offered = (command: Command): boolean => (command.needs ?? []).every(has);
    const usable = (command: Command): boolean => offered(command) && reaches(role, command.role);
    if (topic.length === 0) return overview(commands.filter(usable));
    const vocabulary = new Vocabulary(commands);
    const relatives = topic.length === 1 ? vocabulary.under(topic[0] ?? "") : [];
    const [first] = relatives;
    if (first && (relatives.length > 1 || first.name.includes(" "))) {
      const shown = relatives.filter(usable);
      return shown.length > 0
        ? family(nounOf(first), shown)
        : [`No ${nounOf(first)} command is open to a ${role} on ${server.slug}.`];
    }
    const command = vocabulary.find(topic)?.command;
    if (!command) throw unknownTopic(topic, vocabulary, "help");
    return [...page(command, has), !offered(command) && `Not available on ${server.slug}.`];
  },
});
