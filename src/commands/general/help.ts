import { manyArguments } from "../../language/params.js";
import { word } from "../../language/values.js";
import { ServerError } from "../../servers/errors.js";
import type { Capability, Server } from "../../servers/server.js";
import { type Command, query, reaches } from "../kit/command.js";
import { nounOf, Vocabulary } from "../kit/vocabulary.js";
import { unknownTopic } from "../reading/suggestions/commands-meant.js";
import { commandPage, firstPage, topicPage } from "./help-pages.js";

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
    if (topic.length === 0) return firstPage(commands.filter(usable));
    const vocabulary = new Vocabulary(commands);
    const relatives = topic.length === 1 ? vocabulary.under(topic[0] ?? "") : [];
    const [first] = relatives;
    if (first && (relatives.length > 1 || first.name.includes(" "))) {
      const shown = relatives.filter(usable);
      return shown.length > 0
        ? topicPage(nounOf(first), shown)
        : [`No ${nounOf(first)} command is open to a ${role} on ${server.slug}.`];
    }
    const command = vocabulary.find(topic)?.command;
    if (!command) throw unknownTopic(topic, vocabulary, "help");
    return [...commandPage(command, has), !offered(command) && `Not available on ${server.slug}.`];
  },
});
