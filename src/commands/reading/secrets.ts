/** The one place that says which words of a refused command are secret. It asks only what was meant, not why it failed. */
import { Flags, whereSecretsGo } from "../../language/arguments/flags.js";
import { Line } from "../../language/arguments/line.js";
import { type IsManaged, isNameWithSecret, userRef } from "../../language/ids.js";
import type { Utterance } from "../../language/message/utterance.js";
import type { Word } from "../../language/message/words.js";
import { Refusal } from "../../language/refusal.js";
import { markedSecrets, pastedPasswords, repeatsOf, straySecrets } from "../../language/secrets/typed.js";
import type { Command } from "../kit/command.js";
import { type Invocation, paramsOf } from "../kit/invocation.js";
import { grammarOf } from "./grammar.js";
import type { Guess } from "./suggestions/guess.js";

/** Its file is expected to hold passwords, and so is whatever is pasted in place of one. */
export const readsAccounts = (command: Command | undefined): boolean => command?.name === "user import";

export function secretsIn(
  { words, text }: Utterance,
  meanings: readonly Pick<Guess, "command" | "rest">[],
  isManaged?: IsManaged,
): Word[] {
  const lines = meanings.map(({ command, rest }) => ({ command, line: new Line(rest, text, grammarOf(command)) }));
  const isKnownFlag = (name: string): boolean => name === "help" || lines.some(({ line }) => line.flags.meantBy(name));
  const secrets = [
    ...markedSecrets(words, isKnownFlag),
    ...pastedPasswords(words),
    ...lines.flatMap(({ command, line }) => straySecrets(line, readsAccounts(command), isManaged)),
  ];
  return [...secrets, ...repeatsOf(secrets, words)];
}

/** `bob:correct.horse` has the form of an ID. But no account of a server that Steward does not manage can be meant. */
export function refuseJoinedSecret({ command, source }: Invocation, isManaged: IsManaged | undefined): void {
  const line = new Line(source.words, source.text, grammarOf(command));
  const slot = line.slots.find(({ param }) => param.type.parse === userRef.parse);
  const [user, another] = (slot && source.typed.get(slot.key)) ?? [];
  if (!line.mayHoldSecret || !user || another || !isNameWithSecret(user.text, isManaged)) return;
  throw new Refusal(`${whereSecretsGo(line.flags)} A user ID is written @name:example.com.`);
}

/** A refusal that would repeat any part of a secret gives way to one that says where secrets go. */
export function withoutSecrets(message: string, secrets: readonly Word[], meant: Command | undefined): string {
  const said = message.toLowerCase();
  const parts = secrets.flatMap(({ text }) => text.toLowerCase().split(/[\s,;|]/));
  const isRepeated = (part: string): boolean =>
    part !== "" && said.includes(part.replace(/^@|[.!]$/g, "").slice(0, 20));
  if (!parts.some(isRepeated)) return message;
  if (readsAccounts(meant)) return "Accounts are read from a file, not from the message. Upload it, and reply to it.";
  const flag = meant && Flags.of(paramsOf(meant)).secret()?.name;
  const advice = flag ? ` A ${flag} goes after --${flag}.` : "";
  return `A word that may be a secret is out of place.${advice}`;
}
