import type { Doubt } from "../../language/arguments/doubts.js";
import { Flags, whereSecretsGo } from "../../language/arguments/flags.js";
import { coveredBy, retyped } from "../../language/message/transcript.js";
import type { Word } from "../../language/message/words.js";
import { Refusal, shown } from "../../language/refusal.js";
import { allRows } from "../../servers/calls/paging.js";
import type { Server } from "../../servers/server.js";
import type { Context } from "../kit/context.js";
import type { Invocation } from "../kit/invocation.js";
import { isLocal, userIdOf } from "../kit/lookup.js";
import { MAX_OFFERED_LENGTH } from "../kit/replies/wording.js";
import { beforeFlags } from "./grammar.js";

const HOST = /^(?:[a-z0-9-]{1,63}\.){1,8}[a-z]{2,63}$/i;

/** The command with these words as its reason, or without them. */
function withoutTargets({ command, source, given }: Invocation, prose: readonly Doubt[]): string | undefined {
  const spell = (words: readonly Word[]): string => retyped(words, source.text).replaceAll("\n", " ");
  const [first] = prose;
  const proseWords = prose.map(({ word }) => word);
  const targets = [...source.typed.values()].find((words) => words.some((word) => word === first?.word)) ?? [];
  const isTarget = coveredBy(targets);
  const isProse = coveredBy(proseWords);
  const staysInPlace = first?.word.afterPhrase && !first.mayBeSecret;
  const becomesReason = !staysInPlace && !first?.mayBeSecret && !given.includes("reason");

  const others = source.words.filter((word) => !isTarget(word) || (staysInPlace && isProse(word)));
  const leading = beforeFlags(others);
  const flags = others.slice(leading.length);
  const otherArguments = leading.filter((word) => /\w/.test(word.text));
  const parts = [
    command.name,
    spell([...otherArguments, ...targets.filter((word) => !isProse(word))]),
    becomesReason && `--reason ${spell(proseWords)}`,
    flags.length > 0 && spell(flags),
  ];
  const text = parts.filter(Boolean).join(" ");
  return text.length <= MAX_OFFERED_LENGTH ? text : undefined;
}

/** Goes through the server's list, because a name that is asked for ends up in its log and in the record. */
async function findUnspoken(server: Server, ids: readonly string[]): Promise<Set<string>> {
  const wanted = new Set(ids);
  const found = new Set<string>();
  for await (const { id } of allRows(server.use("accounts").list({ all: true }))) {
    if (wanted.has(id)) found.add(id);
    if (found.size === wanted.size) break;
  }
  return found;
}

/** In Draupnir, `ban evil.example spam` is about a server, and the words after it are no users. */
async function refuseServerAsUser({ command, source }: Invocation, context: Pick<Context, "serverFor">): Promise<void> {
  const [, verb] = /^user (ban|unban)$/.exec(command.name) ?? [];
  const [first] = source.typed.get("users") ?? [];
  if (!verb || !first || !HOST.test(first.text)) return;
  const server = await context.serverFor(undefined);
  if (await server.use("accounts").find(`@${first.text.toLowerCase()}:${server.serverName}`)) return;
  throw new Refusal(
    `There is no user ${shown(first.text)}. If it is a server, use federation ${verb}.`,
    `federation ${verb} ${first.text}`,
  );
}

/** Refuses unless every doubtful name is a user's: one that is not shows that they were prose, or a secret. */
export async function settleDoubts(invocation: Invocation, context: Pick<Context, "serverFor">): Promise<void> {
  await refuseServerAsUser(invocation, context);
  const { doubts } = invocation;
  if (doubts.length === 0) return;
  const server = await context.serverFor(undefined);
  const ids = doubts.map(({ user }) => userIdOf(user, server));
  const local = ids.filter((id) => isLocal(id, server));
  const accounts = doubts[0]?.mayBeSecret
    ? await findUnspoken(server, local)
    : await server.use("accounts").findMany(local);
  const last = ids.findLastIndex((id) => !accounts.has(id));
  const unknown = doubts[last];
  if (!unknown) return;
  if (unknown.mayBeSecret) {
    const instead = invocation.given.includes("password") ? undefined : withoutTargets(invocation, doubts);
    const cause = "A word among the users names no one, so it is taken for a secret.";
    throw new Refusal(
      `${cause} ${whereSecretsGo(Flags.of(invocation.command.params))} Give further users as full IDs.`,
      instead,
    );
  }
  throw new Refusal(
    `There is no user ${shown(unknown.word.text)}, so it is unclear which words are targets. ` +
      "Write each user with its @, and any other words after --reason.",
    // After a reason without quotes, the known names at the end are the targets. After a target, all is prose.
    withoutTargets(invocation, unknown.word.afterPhrase ? doubts.slice(0, last + 1) : doubts),
  );
}
